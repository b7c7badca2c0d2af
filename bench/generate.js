// Invented logs with the proportions of real ones: about 13 KB a request, three quarters of the bytes from
// Claude Code, and most of those in file contents, command output and signatures.
import { statSync } from "node:fs";
import { claudeLog } from "../test/support/claude-log.js";
import { codexLog } from "../test/support/codex-log.js";
import { seeded } from "../test/support/random.js";

const DAY_MS = 86_400_000;
const CLAUDE_SHARE = 0.75;
const NAMES = "cart order price total item user session cache token route config result error index value".split(" ");
const COMMANDS = ["npm test", "npx tsc --noEmit 2>&1 | tail -20", "git status --short", "git diff --stat", "ls src"];

/** Fills a home folder with sessions from the last 90 days, the newest of them today. */
export function generateLogs(home, bytes) {
  const author = new Author();
  const written = { claude: 0, codex: 0 };
  for (let serial = 0; written.claude + written.codex < bytes; serial++) {
    const start = Date.now() - (serial % 90) * DAY_MS - 3_600_000;
    const place = { start, cwd: `/home/dev/project-${serial % 7}`, branch: `feature-${serial % 23}` };
    if (written.claude <= CLAUDE_SHARE * (written.claude + written.codex)) {
      const log = claudeLog({ ...place, session: `00000000-0000-4000-8000-${String(serial).padStart(12, "0")}` });
      written.claude += statSync(author.claudeSession(log).save(home)).size;
    } else {
      const log = codexLog({ ...place, generation: "snapshots" });
      written.codex += statSync(author.codexSession(log).write(home)).size;
    }
  }
}

class Author {
  random = seeded(1);
  source = Array.from({ length: 20_000 }, () => this.codeLine()).join("");
  noise = Buffer.from(Array.from({ length: 30_000 }, () => this.random.below(256))).toString("base64");

  claudeSession(log) {
    this.eachStep(
      (prompt) => log.metadata("file-history-snapshot", { snapshot: { note: this.text(900) } }).prompt(prompt),
      (step, context) => this.claudeRequest(log, step, context),
    );
    return log;
  }

  /** A response is a line for each of its blocks, and each line repeats the usage. */
  claudeRequest(log, step, context) {
    const { random } = this;
    const usage = { input: 3, cacheRead: context, cacheWriteLong: random.below(3000), output: 50 + random.below(800) };
    const thinking = { type: "thinking", thinking: "", signature: this.noise.substr(random.below(30_000), 2000) };
    log.reply({ ...usage, text: this.text(300), message: random.chance(0.5) ? { content: [thinking] } : {} });
    const { message, requestId } = log.records.at(-1);
    const request = { ...usage, message: { id: message.id }, line: { requestId } };
    const path = this.path();
    if (step === "read") {
      const content = this.text(6000);
      log.read(path, content, request).records.at(-1).toolUseResult = { type: "text", file: { content } };
    } else if (step === "edit") {
      const [oldString, newString] = [this.text(500), this.text(800)];
      const { toolUseResult } = log.edit(path, oldString, newString, request).records.at(-1);
      Object.assign(toolUseResult, { oldString, newString, originalFile: this.text(10_000) });
    } else log.bash(...this.command(step, log.branch), { ...request, failed: step === "fail" });
    if (random.chance(0.4)) log.line({ type: "progress", data: { type: "bash_progress", output: this.text(1200) } });
  }

  codexSession(log) {
    const { random } = this;
    this.eachStep(
      (prompt) => log.turn(prompt),
      (step, context) => {
        log.line("response_item", { type: "reasoning", summary: [] });
        log.event("agent_message", { message: this.text(400) });
        if (step === "read") log.command(`sed -n 1,200p ${this.path()}`, { output: this.text(5000) });
        else if (step === "edit")
          log.patch({ [this.path()]: { diff: `${this.text(1500)}\n`.replace(/.*\n/g, "+$&") } });
        else {
          const [script, output] = this.command(step, log.options.branch);
          log.command(script, { output, exitCode: step === "fail" ? 1 : 0 });
        }
        const primary = { used_percent: Math.floor(context / 10_000), window_minutes: 300 };
        const counts = { input: context + 1 + random.below(3000), cached: context, output: 50 + random.below(800) };
        log.request(counts, { rateLimits: { primary } });
      },
    );
    return log;
  }

  eachStep(startTurn, takeStep) {
    const { random } = this;
    let context = 15_000;
    for (let turns = 1 + random.below(10); turns > 0; turns--) {
      startTurn(this.text(400));
      const steps = random.some(20, () => random.pick(["read", "read", "edit", "edit", "run", "run", "run"]));
      for (const step of [...steps, random.pick(["run", "run", "fail", "commit"])]) {
        context = Math.min(150_000, context + random.below(2000));
        takeStep(step, context);
      }
    }
  }

  /** A command and its output. */
  command(step, branch) {
    if (step !== "commit") return [this.random.pick(COMMANDS), this.text(1200)];
    const subject = `Fix the ${this.name()} ${this.name()}`;
    const sha = (2 ** 24 + this.random.below(2 ** 27)).toString(16);
    return [`git add -A && git commit -m "${subject}"`, `[${branch} ${sha}] ${subject}\n 2 files changed\n`];
  }

  /** Lengths are exponential, as sizes of files and outputs roughly are. */
  text(meanLength) {
    const length = Math.min(200_000, 1 + Math.floor(-meanLength * Math.log(1 - this.random.fraction())));
    return this.source.substr(this.random.below(this.source.length - length), length);
  }

  path() {
    return `src/${this.name()}/${this.name()}.ts`;
  }

  name() {
    return this.random.pick(NAMES);
  }

  codeLine() {
    const [a, b, c] = [this.name(), this.name(), this.name()];
    if (this.random.chance(0.01)) return `  // ${a} → ${b}, see ${c} ✓ /\\d+/\n`;
    return this.random.pick([
      `  const ${a} = await ${b}.find("${c}", { limit: ${this.random.below(100)} });\n`,
      `\tif (${a}.${b} === null) return ${c};\n`,
      `export function ${a}Of(${b}: string, ${c}: number): boolean {\n`,
      `  // The ${a} must be read before the ${b} changes its ${c}.\n`,
      "}\n\n",
    ]);
  }
}
