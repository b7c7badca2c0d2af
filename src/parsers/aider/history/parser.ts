import type { Diagnostic, DiagnosticCode } from "../../../core/diagnostics.js";
import type { Fingerprint } from "../../../core/events.js";
import { fingerprint } from "../../../core/fingerprint.js";
import { eachLine, type Line, type LinePlace } from "../lines.js";
import type { Action, Printed } from "../observed.js";
import { ActionReader, earlyUndoIn, failureIn, limitIn, withCauseIn } from "./actions.js";
import { readBanner } from "./banner.js";
import { type Launch, launchThatPrinted, localTime, newLaunch } from "./launch.js";
import { type Block, Dialogue } from "./prompts.js";
import { costIn, usageIn } from "./usage-line.js";

/** An editor may have made its spaces non-breaking. */
const HEADER = /^#\saider\schat\sstarted\sat\s(\S+)\s?([\d:]*)/;
/** After these Aider sends another request, with no prompt between. */
const SENDS_AGAIN = /^(?:Retrying in |(?:Attempt to fix \w+ errors|Try to proceed anyway)\?.* y(?:es)?$)/i;
/** From this release every reply is followed by a usage line. */
const USAGE_SINCE = 46;

export interface History {
  readonly launches: readonly Launch[];
  readonly diagnostics: readonly Diagnostic[];
}

export function isChatHistory(head: string): boolean {
  return /^(?:# aider chat started at \d|> Aider v\d|> Tokens: \d\S* sent)/m.test(head);
}

/** Holds no text but the block being read. `isGrowing` forgives a last line that is half written. */
export function parseHistory(path: string, isGrowing: boolean): History {
  const launches: Launch[] = [];
  const spenders: Launch[] = [];
  const diagnostics: Diagnostic[] = [];
  const headers = new Map<string, number>();
  const report = (code: DiagnosticCode, { offset, isOpen }: LinePlace) => {
    if (!isOpen || !isGrowing) diagnostics.push({ kind: "diagnostic", code, offset });
  };
  const start = (header: string, offset: number) => {
    const nth = headers.get(header) ?? 0;
    headers.set(header, nth + 1);
    const launch = newLaunch(fingerprint("aider-launch", header, nth), localTime(header), offset);
    const before = launches.at(-1);
    // A header keeps whole seconds, and clocks are sometimes put back.
    if (before && launch.time !== null && launch.time >= (before.time ?? 0)) before.end = launch.time + 1000;
    launches.push(launch);
    return new LaunchParser(launch, spenders, report);
  };
  // A file that was trimmed may begin in the middle of a launch.
  let parser = start("", 0);
  const take = (line: Line) => {
    const [, day, clock] = HEADER.exec(line.text) ?? [];
    if (day === undefined) return parser.take(line);
    parser.end();
    const header = `${day} ${clock}`;
    if (localTime(header) === null) report("bad-time", line);
    parser = start(header, line.offset);
  };
  eachLine(path, take, (place) => report("long-line", place));
  parser.end();
  return { launches, diagnostics };
}

class LaunchParser {
  private readonly dialogue = new Dialogue();
  private readonly actions = new ActionReader();
  private block: Block | null = null;
  /** Counts whose cost may be on the next line. */
  private uncosted: Printed | null = null;
  private requests = 0;
  /** The launch that made the latest request, and that request. */
  private owner: Launch;
  private anchor: Fingerprint;
  private readonly sinceRequest = new Map<string, number>();

  constructor(
    private readonly launch: Launch,
    private readonly spenders: Launch[],
    private readonly report: (code: DiagnosticCode, line: LinePlace) => void,
  ) {
    this.owner = launch;
    this.anchor = launch.id;
  }

  take(line: Line): void {
    const text = line.text.trimEnd();
    if (this.uncosted) {
      const isCost = text.startsWith("Cost: ");
      this.request({ ...this.uncosted, ...(isCost && costIn(text)) });
      if (isCost) return;
    }
    const isTyped = text === "####" || text.startsWith("#### ");
    if (isTyped && (this.block || !this.dialogue.isHeading(line.text, this.repliesEndInUsage()))) {
      this.block ??= { first: line, lines: [] };
      this.block.lines.push(text.slice("#### ".length));
      return;
    }
    this.endBlock();
    if (text.startsWith("> ")) this.output(text.slice("> ".length), line);
    else if (text !== "" && text !== ">") this.reply(text);
  }

  end(): void {
    if (this.uncosted) this.request(this.uncosted);
    const { hasReplies, offset } = this.launch;
    if (hasReplies && this.requests === 0 && !this.repliesEndInUsage())
      this.report("usage-not-recorded", { offset, isOpen: false });
  }

  private repliesEndInUsage(): boolean {
    const { release, banner } = this.launch;
    // The first releases named a model, but not themselves.
    return release === null ? banner.model === null : release >= USAGE_SINCE;
  }

  private endBlock(): void {
    const prompt = this.block && this.dialogue.promptIn(this.block);
    this.block = null;
    if (!prompt) return;
    this.launch.steps.push({ type: "prompt", prompt });
    this.actions.sawPrompt();
  }

  private reply(text: string): void {
    this.launch.hasReplies ||= this.dialogue.isAwaitingReply;
    this.dialogue.sawReply(text);
    if (!this.repliesEndInUsage()) this.act(earlyUndoIn(text));
  }

  private output(output: string, line: Line): void {
    const { dialogue, launch } = this;
    // Until its usage line, a reply may be quoting anything.
    const isQuoted = dialogue.isInReply() && this.repliesEndInUsage();
    const usage = usageIn(output);
    if (usage === "unreadable") this.report("bad-usage", line);
    else if (usage?.cost) this.request(usage);
    else if (usage) this.uncosted = usage;
    else if (!isQuoted && readBanner(launch, output)) dialogue.isStripped = !line.text.endsWith("  ");
    else if (SENDS_AGAIN.test(output)) {
      this.act(this.actions.actionIn(output));
      dialogue.isAwaitingReply = true;
    } else if ((dialogue.isAwaitingReply || dialogue.isRetrying) && this.act(failureIn(output)))
      dialogue.isAwaitingReply = false;
    else if (dialogue.isAwaitingReply && this.repliesEndInUsage()) {
      if (this.act(limitIn(output))) dialogue.isAwaitingReply = false;
      else if (isQuoted) return;
    } else this.aftermath(output, line);
    dialogue.sawOutput(output);
  }

  private aftermath(output: string, line: Line): void {
    const action = this.actions.actionIn(output) ?? limitIn(output);
    const last = this.launch.steps.at(-1);
    if (!this.act(action) && last?.type === "observed" && last.detail.type === "action")
      last.detail = withCauseIn(output, last.detail);
    if (action && line.isLegacy) this.report("not-utf8", line);
  }

  private request(printed: Printed): void {
    const { launch, dialogue, spenders } = this;
    const owner = launchThatPrinted(printed, launch, spenders);
    if (printed.total) {
      if (owner.totals.length === 0) spenders.push(owner);
      owner.totals = [printed.total, ...owner.totals.slice(0, 1)];
    }
    const { banner, release } = owner;
    const model = dialogue.isEditing ? banner.editor : banner.model;
    // No path goes into it, since a committed history recurs in every clone.
    const id = fingerprint(launch.id, this.requests++, printed.sent.value, printed.received.value);
    launch.steps.push({ type: "observed", id, owner, detail: { type: "usage-line", ...printed, model, release } });
    dialogue.sawUsage(banner.isArchitect);
    this.actions.sawRequest(id);
    this.uncosted = null;
    this.owner = owner;
    this.anchor = id;
    this.sinceRequest.clear();
  }

  private act(action: Action | null): boolean {
    if (!action) return false;
    const kind = action.undoes ?? action.event.kind;
    const nth = this.sinceRequest.get(kind) ?? 0;
    this.sinceRequest.set(kind, nth + 1);
    const id = fingerprint(this.anchor, kind, nth);
    this.launch.steps.push({ type: "observed", id, owner: this.owner, detail: action });
    return true;
  }
}
