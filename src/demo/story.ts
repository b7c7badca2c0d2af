import { addDays, type Calendar, type Day, weekdayOf } from "../core/calendar.js";
import type { Parsed } from "../parsers/source.js";
import { BILLING, MAIN_PROJECT, OPUS, PROJECTS, type Project, SOL } from "./cast.js";
import { Dice } from "./dice.js";
import { PlanMeter } from "./plan-meter.js";
import { DemoRepository, TRUNK } from "./repository.js";
import { COMPLICATIONS, explore, implement, type Task } from "./scenes.js";
import { Session, World } from "./session.js";

const SEED = 42;
/** With weekends, just under 90 days. */
const WORKING_DAYS = 63;
const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const FOLLOW_UPS = ["Handle errors in", "Test", "Simplify", "Document"];
const BACKGROUND = ["app", "config", "routes", "store", "schema", "client"];

export interface Story {
  readonly records: ReadonlyMap<string, readonly Parsed[]>;
  readonly repositories: readonly DemoRepository[];
}

/** One session, and what the developer does straight after it. */
type Sitting = () => void;

/** A developer's last three months. The date moves the story, and changes nothing in it before today. */
export function tellStory(calendar: Calendar, now: number): Story {
  const world = new World(new Dice(SEED), new PlanMeter(), now);
  const days = workingDays(calendar.dayOf(now));
  const createdAt = calendar.startOf(days[0] as Day) - 24 * HOUR_MS;
  const desks = new Map(PROJECTS.map((project) => [project, new Desk(world, project, createdAt)]));

  // Each project's sittings keep their order, and are spread over the whole time.
  const sittings = [...desks.values()].flatMap((desk) =>
    desk.plan().map((play, index, all) => ({ play, at: (index + world.dice.between(0, 99) / 100) / all.length })),
  );
  sittings.sort((a, b) => a.at - b.at);
  for (const [index, day] of days.entries()) {
    world.time = calendar.startOf(day) + 8.5 * HOUR_MS;
    const isLast = index === days.length - 1;
    for (const { play } of sittings.filter(({ at }) => Math.floor(at * days.length) === index)) {
      world.pass(10 * 60, (isLast ? 20 : 90) * 60);
      play();
    }
  }

  // Today's work is timed back from now, so there is some at any hour.
  world.time = Math.max(world.time, now - 3 * HOUR_MS);
  desks.get(BILLING)?.answerReview();
  world.time = Math.max(world.time, now - 40 * MINUTE_MS);
  desks.get(MAIN_PROJECT)?.workUntilNow();
  return { records: world.records, repositories: [...desks.values()].map(({ repository }) => repository) };
}

/** Oldest first. Yesterday is always one, so that `today` has something to compare with. */
function workingDays(today: Day): Day[] {
  const days = [addDays(today, -1)];
  for (let day = addDays(today, -2); days.length < WORKING_DAYS; day = addDays(day, -1)) {
    if (weekdayOf(day) < 5) days.unshift(day);
  }
  return days;
}

/** The work on one project. */
class Desk {
  readonly repository: DemoRepository;

  constructor(
    private readonly world: World,
    private readonly project: Project,
    createdAt: number,
  ) {
    this.repository = new DemoRepository(project.name, world.dice, createdAt);
  }

  plan(): Sitting[] {
    const { features, chores } = this.project;
    const choresBefore = (index: number) =>
      chores.filter((_, at) => Math.floor(((at + 0.5) * features.length) / chores.length) === index);
    return features.flatMap((feature, index) => [
      ...choresBefore(index).map((subject) => () => this.chore(subject)),
      ...(this.world.dice.chance(0.3) ? [() => explore(this.start(TRUNK), this.taskOf(feature))] : []),
      ...this.feature(feature, index),
    ]);
  }

  answerReview(): void {
    const feature = this.project.features.at(-1) as string;
    const session = new Session(this.world, this.repository, SOL);
    for (const scene of [explore, implement, implement]) scene(session, this.taskOf(feature));
    session.commit(`Address review comments on ${feature}`);
  }

  /** A session that is still going, with edits that are not yet committed. */
  workUntilNow(): void {
    const feature = this.project.features.at(-1) as string;
    const session = new Session(this.world, this.repository, OPUS);
    for (const scene of [explore, implement]) scene(session, this.taskOf(feature));
    session.commit(`Polish ${feature}`);
    do implement(session, this.taskOf(feature));
    while (this.world.time < this.world.now);
  }

  private feature(name: string, index: number): Sitting[] {
    const { world, project, repository } = this;
    const pull = { number: project.firstPull + index, title: `Add ${name}` };
    const branch = index % 3 === 2 ? `${project.ticketPrefix}-${200 + 7 * index}-${slug(name)}` : `feat/${slug(name)}`;
    const subjects = [pull.title, ...FOLLOW_UPS.slice(0, world.dice.between(1, 4)).map((verb) => `${verb} ${name}`)];
    return subjects.map((subject, step) => () => {
      const session = this.start(branch);
      const isLastStep = step === subjects.length - 1;
      this.work(session, this.taskOf(name), subject, !isLastStep && world.dice.chance(0.35));
      if (!isLastStep) return;
      session.openPull(pull.number);
      world.pass(10 * 60, 30 * 60);
      if (name !== project.features.at(-1)) repository.merge(pull, index % 3 === 0 ? "squash" : "merge", world.time);
    });
  }

  private chore(subject: string): void {
    const task = this.taskOf("core");
    this.work(this.start(TRUNK), task, subject, this.world.dice.chance(0.5));
  }

  private work(session: Session, task: Task, subject: string, commitsByHand: boolean): void {
    explore(session, task);
    implement(session, task);
    for (const [odds, scene] of COMPLICATIONS) if (this.world.dice.chance(odds)) scene(session, task);
    if (commitsByHand) {
      this.world.pass(60, 600);
      this.repository.commit(subject, this.world.time);
    } else {
      session.prompt();
      session.commit(subject);
    }
  }

  private start(branch: string): Session {
    this.repository.switchTo(branch);
    return new Session(this.world, this.repository, this.world.dice.pick(this.project.assistants));
  }

  private taskOf(feature: string): Task {
    const { extension, testCommand } = this.project;
    const folder = slug(feature);
    return {
      files: [`src/${folder}/model`, `src/${folder}/handler`, `test/${folder}`].map((stem) => `${stem}.${extension}`),
      background: BACKGROUND.map((stem) => `src/${stem}.${extension}`),
      testCommand,
    };
  }
}

function slug(name: string): string {
  return name.replaceAll(" ", "-");
}
