import { memoized } from "../core/collections.js";
import type { Fingerprint, Scope, Service, ToolEvent, ToolKind } from "../core/events.js";
import { fingerprint, subjectFingerprint } from "../core/fingerprint.js";
import { NO_TOKENS, totalTokens } from "../core/tokens.js";
import type { Parsed } from "../parsers/source.js";
import { type Assistant, SUBAGENT_MODELS } from "./cast.js";
import type { Dice } from "./dice.js";
import type { PlanMeter } from "./plan-meter.js";
import type { DemoRepository } from "./repository.js";

const EXACT = { usage: "exact", model: "exact", tier: "exact" } as const;
const SYSTEM_TOKENS = 32_000;
const COMPACT_ABOVE_TOKENS = 190_000;
const BYTES_A_TOKEN = 4;
const HOUR_MS = 3_600_000;
const TOOL_NAMES: Readonly<Record<Assistant["source"], Partial<Record<ToolKind, string>>>> = {
  "claude-code": { read: "Read", search: "Grep", edit: "Edit", shell: "Bash", agent: "Agent" },
  codex: { edit: "apply_patch", agent: "spawn_agent" },
};

const printOf = memoized((text: string) => fingerprint("demo", text));

/** What all sessions share. */
export class World {
  readonly records = new Map<Assistant["source"], Parsed[]>();
  time = 0;

  constructor(
    readonly dice: Dice,
    readonly meter: PlanMeter,
    readonly now: number,
  ) {}

  /** The clock stops at the present. */
  pass(leastSeconds: number, mostSeconds: number): void {
    this.time = Math.min(this.now, this.time + this.dice.between(leastSeconds * 1000, mostSeconds * 1000));
  }
}

/** One thread of an assistant. Each action emits what a parser would, with a context that grows and is cached. */
export class Session {
  private readonly scope: Scope;
  private readonly service: Service;
  private readonly records: Parsed[];
  private turn: Fingerprint | null = null;
  private cached = 0;
  private fresh = SYSTEM_TOKENS;
  private lastRequestAt = 0;

  constructor(
    readonly world: World,
    private readonly repository: DemoRepository,
    private readonly assistant: Assistant,
    parent?: Session,
  ) {
    const { source, model } = assistant;
    const id = world.dice.hex(32).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
    const place = { cwd: repository.checkout.top, branch: repository.branch };
    this.scope = { session: parent?.scope.session ?? id, thread: parent ? id : null, ...place };
    this.service = { provider: source === "codex" ? "openai" : "anthropic", model, speed: "standard", region: null };
    this.records = world.records.get(source) ?? [];
    this.turn = parent?.turn ?? null;
    world.records.set(source, this.records);
  }

  prompt(): void {
    const { dice } = this.world;
    this.world.pass(20, 240);
    this.turn = dice.hex(16);
    const characters = dice.between(40, 900);
    this.fresh += Math.ceil(characters / BYTES_A_TOKEN);
    const text = { fingerprint: dice.hex(16), characters, offset: 0 };
    this.records.push({ kind: "prompt", ...this.event(), origin: "human", ...text });
  }

  reply(): void {
    this.request(this.world.dice.between(200, 1400));
  }

  read(file: string): void {
    // A file's size follows from its name, so it is the same at every read.
    const resultBytes = 5000 + (Number.parseInt(printOf(file).slice(0, 4), 16) % 45_000);
    this.call("read", file, 150, { path: this.pathOf(file), resultBytes, result: printOf(file) });
  }

  search(): void {
    const { dice } = this.world;
    this.call("search", dice.hex(1), 200, { resultBytes: dice.between(400, 9000), result: dice.hex(16) });
  }

  edit(file: string): void {
    const { dice } = this.world;
    const [added, removed] = [dice.between(3, 70), dice.between(0, 20)];
    const change = { path: this.pathOf(file), linesAdded: added, linesRemoved: removed };
    this.call("edit", file, 900 + 40 * added, { ...change, input: dice.hex(16) });
    this.repository.change(file, { added, removed });
  }

  /** The same `error` gives the same fingerprint, as a repeated failure does. */
  run(command: string, error?: string): void {
    const failure = error === undefined ? {} : ({ outcome: "error", result: printOf(error) } as const);
    const { dice } = this.world;
    const resultBytes = dice.between(300, error ? 12_000 : 2500);
    this.call("shell", command, 250, { durationMs: dice.between(500, 25_000), resultBytes, ...failure });
  }

  commit(subject: string): void {
    const startedAt = this.world.time;
    this.run(`git commit ${subject}`);
    const sha = this.repository.commit(subject, this.world.time).sha.slice(0, 7);
    const made = { sha, subject, subjectFingerprint: subjectFingerprint(subject), branch: this.scope.branch };
    this.records.push({ kind: "commit", ...this.event(), ...made, action: "commit", startedAt });
  }

  openPull(number: number): void {
    this.run("gh pr create");
    const pull = { number, repository: this.repository.remote.replace(/^[^/]+\//, ""), branch: this.scope.branch };
    this.records.push({ kind: "pull-request", ...this.event(), ...pull, action: "created" });
  }

  delegate(agent: string, work: (subagent: Session) => void): void {
    this.call("agent", agent, 500, { resultBytes: 4000 });
    const { source } = this.assistant;
    const subagent = new Session(this.world, this.repository, { source, model: SUBAGENT_MODELS[source] }, this);
    this.records.push({ kind: "thread", scope: subagent.scope, parent: this.scope.session, agent });
    work(subagent);
    subagent.reply();
  }

  interrupt(): void {
    this.records.push({ kind: "interruption", ...this.event(), cause: "user" });
  }

  private call(toolKind: ToolKind, input: string, usualOutput: number, details: Partial<ToolEvent>): void {
    const request = this.request(this.world.dice.between(usualOutput >> 1, usualOutput * 2));
    const { resultBytes = 200, durationMs = 100 } = details;
    this.world.pass((durationMs ?? 0) / 1000, (durationMs ?? 0) / 1000);
    this.fresh += Math.ceil(resultBytes / BYTES_A_TOKEN);
    this.records.push({
      kind: "tool",
      ...this.event(),
      toolKind,
      name: TOOL_NAMES[this.assistant.source][toolKind] ?? "exec_command",
      part: 0,
      request,
      path: null,
      linesAdded: 0,
      linesRemoved: 0,
      resultBytes,
      durationMs,
      outcome: "ok",
      input: printOf(input),
      result: null,
      ...details,
    });
  }

  private request(output: number): Fingerprint {
    const { world } = this;
    world.pass(3, 8 + output / 60);
    if (this.cached + this.fresh > COMPACT_ABOVE_TOKENS) {
      this.records.push({ kind: "compaction", ...this.event(), trigger: "auto", tokensBefore: this.cached });
      [this.cached, this.fresh] = [SYSTEM_TOKENS, 9000];
    }
    if (world.time - this.lastRequestAt > HOUR_MS) [this.cached, this.fresh] = [0, this.cached + this.fresh];
    const isCodex = this.assistant.source === "codex";
    const bucket = isCodex ? "input" : this.scope.thread ? "cacheWriteShort" : "cacheWriteLong";
    const reasoning = isCodex ? Math.floor(output * 0.4) : 0;
    const tokens = { ...NO_TOKENS, input: 3, cacheRead: this.cached, [bucket]: this.fresh, output, reasoning };
    const event = this.event();
    this.records.push({ kind: "usage", ...event, service: this.service, tokens, webSearches: 0, grades: EXACT });
    for (const reading of isCodex ? world.meter.use(totalTokens(tokens), world.time) : []) {
      this.records.push({ kind: "rate-limit", ...this.event(), ...reading });
    }
    [this.cached, this.fresh, this.lastRequestAt] = [this.cached + this.fresh, output - reasoning, world.time];
    return event.key;
  }

  private event() {
    return { key: this.world.dice.hex(16), scope: this.scope, turn: this.turn, time: this.world.time, copy: false };
  }

  private pathOf(file: string): string {
    return `${this.repository.checkout.top}/${file}`;
  }
}
