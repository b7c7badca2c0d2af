import { statSync } from "node:fs";
import { memoized } from "../../../core/collections.js";
import type { EventTime, Fingerprint, PromptEvent, Scope } from "../../../core/events.js";
import { fingerprint } from "../../../core/fingerprint.js";
import type { Parsed } from "../../source.js";
import { resolveLogPath } from "../../tool-text.js";
import type { Action, StepObservation, UsageLine } from "../observed.js";
import { InputTimes } from "./input-times.js";
import type { Launch, Observed, Step } from "./launch.js";
import { parseHistory } from "./parser.js";
import type { Prompt } from "./prompts.js";
import { type Root, rootFinder } from "./roots.js";

/** Aider makes the file a moment after it reads the clock for the first header. */
const CREATED_WITHIN_MS = 60_000;

interface Session {
  readonly scope: Scope;
  readonly rank: number;
}

/** Only launches that made a request give anything. */
export function historyRecords(path: string, inputHistories: readonly string[], isFollowed: boolean): Parsed[] {
  const { launches, diagnostics } = parseHistory(path, isFollowed);
  const inputs = new InputTimes(inputHistories);
  const rootOf = rootFinder(path, launches, isFollowed);
  const { birthtimeMs } = statSync(path);
  const sessionOf = memoized((launch: Launch): Session | null => {
    const first = launch.steps.find(
      (step) => step.type === "observed" && step.owner === launch && step.detail.type === "usage-line",
    );
    if (first?.type !== "observed") return null;
    const root = rootOf(launch);
    // Scripts start several Aiders in one second, so the header alone will not do for an id.
    const scope = {
      session: fingerprint("aider-session", first.id),
      thread: null,
      cwd: root?.folder ?? null,
      branch: null,
    };
    return { scope, rank: rankOf(launch, root, inputs, birthtimeMs) };
  });
  const records: Parsed[] = [...diagnostics];
  for (const launch of launches) {
    const timeOf = launch.time === null ? () => null : inputs.between(launch.time, launch.end);
    for (const record of launchRecords(launch, timeOf, sessionOf)) records.push(record);
  }
  return records;
}

/** Of the copies of a history, the one that Aider wrote to gives the times and the folder. */
function rankOf({ time, end }: Launch, root: Root | null, inputs: InputTimes, born: number): number {
  const isTimed = time !== null && inputs.covers(time, end);
  if (!root) return Number(isTimed);
  const wasThere = time !== null && born > 0 && born <= time + CREATED_WITHIN_MS;
  const signs = [root.holdsHistory, isTimed, wasThere];
  // The fraction settles a tie in the same way whichever is read first.
  const tieBreak = Number.parseInt(fingerprint(root.folder).slice(0, 6), 16) / 16 ** 6;
  return signs.reduce((rank, sign) => 2 * rank + Number(sign), 1) + tieBreak;
}

/** Each step comes a millisecond after the last, unless the input history says when. */
function* launchRecords(
  launch: Launch,
  timeOf: (opening: Fingerprint) => EventTime,
  sessionOf: (launch: Launch) => Session | null,
): Generator<PromptEvent | StepObservation> {
  let time = launch.time;
  let turn = turnOf(requestFrom(launch.steps, 0));
  for (const [position, step] of launch.steps.entries()) {
    const typedAt = step.type === "prompt" ? timeOf(step.prompt.opening) : null;
    if (time !== null) time = Math.max(time + 1, typedAt ?? 0);
    const observed = step.type === "prompt" ? requestFrom(launch.steps, position + 1) : step;
    if (step.type === "prompt") turn = turnOf(observed);
    const session = observed && sessionOf(observed.owner);
    if (!session) continue;
    const { scope, rank } = session;
    if (step.type === "observed") {
      const detail = { ...withFullPath(step.detail, scope.cwd), position, turn };
      yield { kind: "observation", id: step.id, scope, time, isRequest: detail.type === "usage-line", rank, detail };
    } else if (turn !== null) yield promptEvent(step.prompt, time, turn, scope);
  }
}

/** The next request, unless a prompt comes first. */
function requestFrom(steps: readonly Step[], start: number): Observed | null {
  for (let at = start, step = steps[at]; step?.type === "observed"; step = steps[++at])
    if (step.detail.type === "usage-line") return step;
  return null;
}

/** A turn is named after its first request, which every copy of the file shows alike. */
function turnOf(first: Observed | null): Fingerprint | null {
  return first && fingerprint("turn", first.id);
}

function promptEvent(prompt: Prompt, time: EventTime, turn: Fingerprint, scope: Scope): PromptEvent {
  const { offset, characters, isCommand } = prompt;
  const said = {
    origin: isCommand ? "command" : "human",
    fingerprint: prompt.fingerprint,
    characters,
    offset,
  } as const;
  return { kind: "prompt", key: fingerprint("prompt", turn), scope, turn, time, copy: false, ...said };
}

function withFullPath(detail: UsageLine | Action, root: string | null): UsageLine | Action {
  if (detail.type !== "action" || detail.event.kind !== "tool" || detail.event.path === null) return detail;
  // A history written on Windows may have been cloned to another system.
  const path = resolveLogPath(root, detail.event.path.replaceAll("\\", "/"));
  return { ...detail, event: { ...detail.event, path } };
}
