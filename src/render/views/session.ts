import type { Calendar } from "../../core/calendar.js";
import { groupBy } from "../../core/collections.js";
import { counted, listed } from "../../core/words.js";
import type { SessionReport } from "../../reports/session.js";
import type { Totals } from "../../reports/totals.js";
import type { RequestStep, SubagentStep, ToolCall, Turn } from "../../reports/turns.js";
import { type Block, quiet, type Text, tableOf, type View } from "../document.js";
import { compact, cost, duration, localTime, sparkline } from "../figures.js";
import { commitNotes, commitTable } from "./commits.js";
import { costColumn, sheetOf, withNotes } from "./parts.js";
import { findingBlock } from "./waste.js";

/** Up to this many requests, each has a line without being asked for. */
export const FEW_REQUESTS = 40;
const FEW_FINDINGS = 5;
const TRACK_WIDTH = 14;
const GROWTH_WIDTH = 32;
const PROMPT_CHARACTERS = 160;

type Timed = Totals & { readonly startedAt: string | null; readonly endedAt: string | null };

interface Line {
  readonly step: Timed & { readonly contextTokens?: number };
  readonly turn: Turn;
  readonly label: Text;
}

const msOf = (iso: string | null) => Date.parse(iso ?? "");
export const lengthOf = ({ startedAt, endedAt }: Timed) => msOf(endedAt) - msOf(startedAt) || 0;
export const requestsOf = ({ steps }: Pick<Turn, "steps">) => steps.filter((step) => step.kind === "request");

function callText({ name, path, outcome }: ToolCall): string {
  return [name, path?.split(/[\\/]/).at(-1), outcome !== "ok" && outcome !== "unknown" && `(${outcome})`]
    .filter(Boolean)
    .join(" ");
}

export function callsText({ tools }: RequestStep): string {
  return tally(tools, callText);
}

function tally(calls: readonly ToolCall[], textOf: (call: ToolCall) => string): string {
  const groups = [...groupBy(calls, textOf)].sort((a, b) => b[1].length - a[1].length);
  return groups.map(([text, { length }]) => (length > 1 ? `${length} ${text}` : text)).join(", ") || "reply";
}

export function toolTally(requests: readonly RequestStep[]): string {
  return tally(
    requests.flatMap(({ tools }) => tools),
    ({ name }) => name,
  );
}

function linesOf(turn: Turn, everyStep: boolean, newDay?: string | false | null): Line[] {
  // A slash command is logged as markup.
  const text = turn.prompt?.text
    ?.replace(/<command-message>.*?<\/command-message>|<\/?command-\w+>/gs, " ")
    .replace(/\s+/g, " ")
    .trim();
  const heading = text
    ? `"${text.slice(0, PROMPT_CHARACTERS)}${text.length > PROMPT_CHARACTERS ? "…" : ""}"`
    : toolTally(requestsOf(turn));
  const request = (step: RequestStep, indent: string): Line[] =>
    everyStep ? [{ step, turn, label: quiet(indent + callsText(step)) }] : [];
  const subagent = (step: SubagentStep): Line[] => [
    { step, turn, label: quiet(`├ ${step.agent} agent: ${toolTally(step.steps)}`) },
    ...step.steps.flatMap((inner) => request(inner, "│ ├ ")),
  ];
  return [
    { step: turn, turn, label: newDay ? `${newDay}: ${heading}` : heading },
    ...turn.steps.flatMap((step) => (step.kind === "request" ? request(step, "├ ") : subagent(step))),
  ];
}

/** The session's working time up to a moment. A tool call can outlast its turn, so turns may overlap. */
export function workedBy(turns: readonly Turn[], moment = Number.POSITIVE_INFINITY): number {
  let [worked, reached] = [0, Number.NEGATIVE_INFINITY];
  for (const { startedAt, endedAt } of turns) {
    const end = Math.min(moment, msOf(endedAt));
    if (startedAt === null || end <= reached) continue;
    worked += Math.max(0, end - Math.max(reached, msOf(startedAt)));
    reached = end;
  }
  return worked;
}

/** Where a step lies in the session's working time. Pauses between turns are left out. */
function tracker(turns: readonly Turn[]): (line: Line) => string {
  const total = workedBy(turns);
  return ({ step, turn }) => {
    if (step.startedAt === null || total === 0) return "";
    const start = workedBy(turns, msOf(step.startedAt));
    const from = Math.min(TRACK_WIDTH - 1, Math.floor((start / total) * TRACK_WIDTH));
    const width = Math.min(TRACK_WIDTH - from, Math.round((lengthOf(step) / total) * TRACK_WIDTH));
    return " ".repeat(from) + ((step === turn ? "█" : "▒").repeat(width) || "▏");
  };
}

function growthOf({ turns, context }: SessionReport): string {
  if (context.peakTokens === 0) return "not recorded";
  const sizes = turns.flatMap(requestsOf).map(({ contextTokens }) => contextTokens);
  const step = Math.ceil(sizes.length / GROWTH_WIDTH);
  const samples = sizes.filter((_, index) => (sizes.length - 1 - index) % step === 0);
  const compacted = context.compactions > 0 ? `, ${counted(context.compactions, "compaction")}` : "";
  return `${sparkline(samples)} peak ${compact(context.peakTokens)} tokens${compacted}`.trim();
}

export function sessionView(report: SessionReport, calendar: Calendar, allSteps: boolean): View {
  const { turns, totals, costliest, commits, findings } = report;
  const shownFindings = allSteps ? findings.length : FEW_FINDINGS;
  const everyStep = allSteps || totals.requests <= FEW_REQUESTS;
  const clock = (iso: string | null) => (iso ? calendar.clockOf(msOf(iso)) : "");
  // A column of dates would leave no room for the bars.
  const days = turns.map(({ startedAt }) => startedAt && calendar.dayOf(msOf(startedAt)));
  const newDay = ({ number }: Turn) => number > 1 && days[number - 1] !== days[number - 2] && days[number - 1];
  // Bare usage records do not say when the work paused.
  const inTurns = turns.some(({ prompt }) => prompt) ? `, ${duration(workedBy(turns))} of it in turns` : "";
  const hasText = turns.some(({ prompt }) => prompt?.text);
  const blocks = (): (Block | false)[] => [
    {
      kind: "title",
      text: `Session ${report.id}`,
      aside: [report.source, report.project, listed(report.branches, 3)].filter(Boolean).join(" · "),
    },
    {
      kind: "facts",
      facts: [
        ["Cost", `${cost(totals)} on ${listed(report.models)}`],
        [
          "Work",
          [
            counted(turns.length, "turn"),
            counted(totals.requests, "request"),
            counted(report.subagents ?? 0, "subagent"),
            counted(commits.length, "commit"),
          ].join(", "),
        ],
        ["Time", `${localTime(report.startedAt, calendar)} to ${localTime(report.endedAt, calendar)}${inTurns}`],
        ["Context", growthOf(report)],
      ],
    },
    tableOf(
      turns.flatMap((turn) => linesOf(turn, everyStep, newDay(turn))),
      [
        { title: "#", align: "right", cell: ({ step, turn }) => (step === turn ? String(turn.number) : "") },
        { title: "Time", cell: ({ step }) => clock(step.startedAt) },
        { title: "Steps", shrink: hasText ? "wrap" : "cut", least: hasText ? 40 : 24, cell: ({ label }) => label },
        { title: "", picture: true, spare: 2, cell: tracker(turns) },
        {
          title: "Took",
          align: "right",
          spare: 1,
          cell: ({ step }) => (lengthOf(step) >= 500 ? duration(lengthOf(step)) : ""),
        },
        {
          title: "Context",
          align: "right",
          cell: ({ step }) => (step.contextTokens ? compact(step.contextTokens) : ""),
        },
        { title: "Cost", align: "right", cell: ({ step, turn }) => (step === turn ? cost(step) : quiet(cost(step))) },
      ],
    ),
    totals.requests > costliest.length &&
      tableOf(costliest, [
        {
          title: "Costliest requests",
          shrink: "cut",
          least: 24,
          cell: (step) => (step.agent ? `${step.agent}: ` : "") + callsText(step),
        },
        { title: "Turn", align: "right", cell: ({ turn }) => String(turn) },
        {
          title: "Context",
          align: "right",
          cell: ({ contextTokens }) => (contextTokens ? compact(contextTokens) : ""),
        },
        {
          title: "Uncached",
          align: "right",
          cell: ({ tokens }) => compact(tokens.input + tokens.cacheWriteShort + tokens.cacheWriteLong),
        },
        { title: "Output", align: "right", cell: ({ tokens }) => compact(tokens.output) },
        costColumn(),
      ]),
    ...findings.slice(0, shownFindings).map((finding) => findingBlock(finding, report.id.slice(0, 8), calendar)),
    commits.length > 0 && commitTable(report, { calendar }),
  ];
  const notes = [
    ...commitNotes(commits),
    ...(findings.length > shownFindings ? [`\`--steps\` shows all ${findings.length} findings.`] : []),
    ...(everyStep ? [] : ["A turn's cost includes its subagents. `--steps` shows every request."]),
  ];
  const rows = () =>
    turns.flatMap(({ number, steps, prompt }) =>
      steps.flatMap((step) =>
        (step.kind === "request" ? [step] : step.steps).map((request) => ({
          ...request,
          turn: number,
          prompt: prompt?.text,
          agent: step.kind === "request" ? null : step.agent,
        })),
      ),
    );
  return {
    blocks: () => withNotes(blocks(), totals, notes),
    sheet: () =>
      sheetOf(rows(), {
        turn: ({ turn }) => turn,
        time: ({ startedAt }) => startedAt,
        agent: ({ agent }) => agent,
        model: ({ model }) => model,
        tools: ({ tools }) => tools.map(({ name }) => name).join(" "),
        contextTokens: ({ contextTokens }) => contextTokens,
        ...(hasText && { prompt: ({ prompt }: { prompt?: string | null }) => prompt }),
      }),
  };
}
