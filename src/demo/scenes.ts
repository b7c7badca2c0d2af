import type { Session } from "./session.js";

/** What a session works on. */
export interface Task {
  readonly files: readonly string[];
  /** Files that it reads and does not change. */
  readonly background: readonly string[];
  readonly testCommand: string;
}

/** One turn: a prompt and all that follows from it. */
export type Scene = (session: Session, task: Task) => void;

function repeat(session: Session, least: number, most: number, step: () => void): void {
  for (let left = session.world.dice.between(least, most); left > 0; left--) step();
}

function lookAround(session: Session, { files, background }: Task): void {
  session.search();
  repeat(session, 2, 5, () => session.read(session.world.dice.pick([...background, ...files])));
}

export const explore: Scene = (session, task) => {
  session.prompt();
  if (session.world.dice.chance(0.4)) session.delegate("Explore", (subagent) => lookAround(subagent, task));
  lookAround(session, task);
  session.reply();
};

export const implement: Scene = (session, { files, testCommand }) => {
  const { dice } = session.world;
  session.prompt();
  repeat(session, 2, 5, () => {
    const file = dice.pick(files);
    if (dice.chance(0.5)) session.read(file);
    session.edit(file);
  });
  if (dice.chance(0.3)) {
    session.run(testCommand, dice.hex(8));
    session.edit(dice.pick(files));
  }
  session.run(testCommand);
  session.reply();
};

/** The same test fails again and again, until the developer steps in. */
const struggle: Scene = (session, task) => {
  const { dice } = session.world;
  const [file, error] = [dice.pick(task.files), dice.hex(8)];
  session.prompt();
  repeat(session, 3, 7, () => {
    session.run(task.testCommand, error);
    session.read(file);
    session.edit(file);
  });
  session.interrupt();
  implement(session, task);
};

/** Long enough for the cache to expire. */
const returnFromLunch: Scene = (session, task) => {
  session.world.pass(3700, 4500);
  implement(session, task);
};

/** Each may happen in any working session, at its odds. A new kind of turn is one more entry. */
export const COMPLICATIONS: readonly (readonly [odds: number, scene: Scene])[] = [
  [0.6, implement],
  [0.25, explore],
  [0.18, struggle],
  [0.08, returnFromLunch],
];
