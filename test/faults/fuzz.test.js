// SPENDLOG_FUZZ=50 runs fifty times the rounds. A failure names its seed, which SPENDLOG_FUZZ_SEED repeats.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withBudgetChanges } from "../../src/config/budget-edit.ts";
import { UserError } from "../../src/core/user-error.ts";
import { importBatches } from "../../src/ledger/import.ts";
import { Ledger } from "../../src/ledger/ledger.ts";
import { scan } from "../../src/ledger/scan/scan.ts";
import { hostOf, settingsAt } from "../../src/library/host-options.ts";
import { recognise } from "../../src/parsers/formats.ts";
import { readCommand, shellEvidence } from "../../src/parsers/shell/evidence.ts";
import { eventsAsNdjson } from "../../src/render/event-lines.ts";
import { budgets } from "../../src/reports/budget.ts";
import { exportedEvents } from "../../src/reports/events.ts";
import { limits } from "../../src/reports/limits.ts";
import { booksOf, calendarFor } from "../../src/reports/open-books.ts";
import { overview } from "../../src/reports/overview.ts";
import { session } from "../../src/reports/session.ts";
import { sessions } from "../../src/reports/sessions.ts";
import { queryOf } from "../../src/reports/sitting.ts";
import { waste } from "../../src/reports/waste.ts";
import { deflated, PayloadError, PayloadReader } from "../../src/team/payload.ts";
import { PulledStore } from "../../src/team/pulled-store.ts";
import { HISTORY } from "../support/aider-log.js";
import { uuidAt } from "../support/codex-log.js";
import { chatStore, database, editorOf, transcriptPath } from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";
import { seeded } from "../support/random.js";
import { DOLLAR, haikuLog } from "../support/spending.js";
import { newTeam } from "../team/support.js";
import { mutator } from "./mutations.js";
import * as samples from "./samples.js";
import { LONG, seeds } from "./support.js";

/** Of the processor's time, so a busy machine does not matter. A round takes a hundredth of it. */
const HANG_SECONDS = 5;
/** How a fault in our own code reads, where a refusal was due. */
const SLIP =
  /is not (?:a function|iterable|defined|an amount)|Cannot (?:read prop|convert|destructure)|call stack|Invalid (?:time|array|string)|BigInt|out of range|too large|Too many/;
const NEVER_NEGATIVE = /cost|requests|input|output|cache(?:Read|Write)|reasoning|avoidable|spent/i;

function fuzz(name, rounds, prepare) {
  test(name, LONG, async () => {
    const machine = newMachine();
    const round = await prepare(machine);
    const failures = [];
    for (const seed of seeds(rounds)) {
      rmSync(machine.home, { recursive: true, force: true });
      const random = seeded(seed);
      const before = process.cpuUsage();
      try {
        await round({ machine, random, spoil: mutator(random), command: random.pick(samples.COMMANDS) });
      } catch (error) {
        failures.push(
          `seed ${seed}: ${error.stack
            .split("\n")
            .slice(0, 4)
            .map((line) => line.slice(0, 250))
            .join("\n")}`,
        );
      }
      const seconds = process.cpuUsage(before).user / 1e6;
      if (seconds > HANG_SECONDS) failures.push(`seed ${seed}: ${seconds} s`);
    }
    if (failures.length > 0) expect.fail(failures.join("\n"));
  });
}

function expectSane(data, path = "") {
  if (typeof data === "number" && (!Number.isFinite(data) || (data < 0 && NEVER_NEGATIVE.test(path.split(".").at(-1)))))
    throw new Error(`${path} is ${data}`);
  if (typeof data === "object" && data !== null)
    for (const [key, value] of Object.entries(data)) expectSane(value, `${path}.${key}`);
}

async function unlessRefused(work, Refusal = UserError) {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return null;
  }
}

/** Scans the machine into a new ledger, lets `add` put more in, then reads it with the reports. */
async function reportsRead(machine, add = () => {}, flags = {}) {
  const host = hostOf({ env: machine.env, cwd: machine.home });
  const settings = await unlessRefused(() => settingsAt(host, flags));
  if (!settings) return;
  const ledger = Ledger.inMemory();
  try {
    const { unreadable } = await scan(ledger, host, {}, settings.paths);
    expect(unreadable.map(({ cause }) => cause).join()).not.toMatch(SLIP);
    await add(ledger, host);
    const calendar = calendarFor(settings, host);
    const books = await unlessRefused(() => booksOf(ledger, host, settings, calendar));
    if (!books) return;
    const query = queryOf({}, "all", calendar, host);
    for (const report of [overview, waste, limits]) expectSane(await report(books, query), report.name);
    await unlessRefused(async () => expectSane(await budgets(books, query), "budgets"));
    for (const { id } of (await sessions(books, query, { sort: "cost" })).sessions.slice(0, 3))
      await unlessRefused(async () => expectSane(await session(books, query, id), "session"));
    // An export is a backup, so whatever went in must come back from it.
    let backup = "";
    for await (const events of exportedEvents(books, query)) backup += eventsAsNdjson(events);
    if (backup !== "") await importInto(ledger, host, writeFile(join(machine.home, "backup"), backup));
  } finally {
    ledger.close();
  }
}

async function importInto(ledger, host, path) {
  const { batches } = await recognise(path, { host, shownAs: "input", warn() {} });
  await importBatches(ledger, host, [batches]);
}

function importing(machine, content) {
  return (ledger, host) =>
    unlessRefused(() => importInto(ledger, host, writeFile(join(machine.home, "input"), content)));
}

/** Several to a round, since the reports cost more than the reading. */
const FILES = [0, 1, 2, 3];
const claudePath = ({ home }, name) => join(home, ".claude", "projects", "shop", `${name}.jsonl`);
const codexPath = ({ home }, id) => join(home, ".codex", "sessions", `rollout-2026-09-01T10-00-00-${id}.jsonl`);

function saveAider(machine, spoil) {
  const { history, inputs, analytics } = samples.aiderSample(0);
  writeFile(join(machine.home, HISTORY), spoil(history));
  writeFile(join(machine.home, ".aider.input.history"), spoil(inputs));
  writeFile(join(machine.home, "analytics.jsonl"), spoil(analytics));
  writeFile(join(machine.home, ".aider.conf.yml"), "analytics-log: analytics.jsonl\n");
}

fuzz("Claude Code transcripts", 25, () => ({ machine, spoil, command }) => {
  for (const file of FILES) writeFile(claudePath(machine, file), spoil.file(samples.claudeSample(`s${file}`, command)));
  return reportsRead(machine);
});

fuzz("Codex rollouts", 25, () => {
  const ids = FILES.map(() => uuidAt("2026-09-01T10:00:00Z"));
  return ({ machine, spoil, command }) => {
    for (const [file, id] of ids.entries())
      writeFile(
        codexPath(machine, id),
        spoil.file(samples.codexSample(id, file % 2 ? "records" : "snapshots", command)),
      );
    return reportsRead(machine);
  };
});

fuzz("Aider's files", 30, () => ({ machine, spoil }) => {
  saveAider(machine, spoil.file);
  return reportsRead(machine);
});

fuzz("Cursor's stores", 15, () => ({ machine, random, spoil, command }) => {
  const editor = editorOf(machine);
  for (const file of FILES) samples.addConversation(editor, `c${file}`, command);
  const rows = editor.db.prepare("SELECT key, value FROM cursorDiskKV").raw().all();
  for (const [key, value] of random.some(8, () => random.pick(rows)))
    editor.put(random.chance(0.1) ? spoil.text(key) : key, spoil.json(value));
  editor.db.close();
  for (const [ending, text] of Object.entries(samples.transcriptSamples(command)))
    writeFile(transcriptPath(machine, "/work/app", `t-${ending}.${ending}`), spoil.file(text));
  const chat = database(chatStore(machine, "0".repeat(32), { agentId: "chat", createdAt: 1_772_445_600_000 }, []), "");
  for (const message of samples.dialogueSample(command))
    chat.prepare("INSERT INTO blobs VALUES ('', ?)").run(spoil.json(JSON.stringify(message)));
  chat.close();
  return reportsRead(machine, importing(machine, samples.EXPORT_SAMPLE));
});

fuzz(
  "Cursor's export",
  40,
  () =>
    ({ machine, spoil }) =>
      reportsRead(machine, importing(machine, spoil.file(samples.EXPORT_SAMPLE))),
);

fuzz("NDJSON, followed and imported", 30, () => ({ machine, spoil }) => {
  writeFile(
    join(machine.dataDir, "tracked.ndjson"),
    Buffer.concat(FILES.map((file) => spoil.file(samples.callsSample(`r${file}`)))),
  );
  return reportsRead(machine, importing(machine, spoil.file(samples.callsSample("imported"))));
});

fuzz("exported events", 50, async (machine) => {
  const [command] = samples.COMMANDS;
  const id = uuidAt("2026-09-01T10:00:00Z");
  writeFile(claudePath(machine, "s"), samples.claudeSample("s", command));
  writeFile(codexPath(machine, id), samples.codexSample(id, "snapshots", command));
  saveAider(machine, (text) => text);
  samples.addConversation(editorOf(machine), "c", command);
  writeFile(transcriptPath(machine, "/work/app", "t.jsonl"), samples.transcriptSamples(command).jsonl);
  machine.json(["import", writeFile(join(machine.root, "usage.csv"), samples.EXPORT_SAMPLE)]);
  const [ndjson, csv] = ["ndjson", "csv"].map((format) => machine.run(["export", "events", "-f", format]).stdout);
  const bySource = ["claude-code", "codex", "aider", "cursor"].map((source) =>
    ndjson
      .split("\n")
      .filter((line) => line.includes(`"source":"${source}"`))
      .join("\n"),
  );
  expect(bySource).not.toContain("");
  return ({ random, spoil }) =>
    reportsRead(machine, importing(machine, spoil.file(random.pick([...bySource, ...bySource.slice(2), csv]))));
});

fuzz("shell commands and their output", 300, () => ({ random, spoil, command: [script, output] }) => {
  const isScript = random.chance(0.6);
  const intent = readCommand(isScript ? spoil.text(spoil.text(script)) : script, "/repo");
  const scope = { session: "s", thread: null, cwd: "/repo", branch: "main" };
  const run = {
    call: "0".repeat(16),
    name: "Bash",
    request: null,
    scope,
    turn: null,
    copy: false,
    startedAt: null,
    time: null,
    outcome: "ok",
  };
  if (intent) expectSane(shellEvidence(intent, { ...run, output: isScript ? output : spoil.text(output) }));
});

fuzz("config and rate files", 60, () => async ({ machine, random, spoil }) => {
  haikuLog({ start: new Date() }).reply(DOLLAR).save(machine.home);
  if (random.chance(0.3))
    return reportsRead(machine, undefined, {
      rates: writeFile(join(machine.home, "rates.json"), spoil.file(samples.RATES_SAMPLE)),
    });
  const config = writeFile(join(machine.home, "config.toml"), spoil.file(samples.CONFIG_SAMPLE));
  await unlessRefused(() => withBudgetChanges(config, [[["daily"], 5]]));
  return reportsRead(machine, undefined, { config });
});

fuzz("a team's payload", 60, () => {
  const team = newTeam();
  const member = team.member("other@example.com");
  member.work("theirs", 3, "Add it", 1);
  const [[path, content]] = Object.entries(team.payloadAt(member.json("push").ref));
  const checkout = { project: member.repo.path, top: member.repo.path };
  return ({ machine, random, spoil }) => {
    const blob = deflated(spoil.json(JSON.stringify(content)));
    if (random.chance(0.05)) blob[random.below(blob.length)] ^= 1;
    const reader = new PayloadReader();
    const read = () => reader.records(path, reader.inflate(path, blob));
    const pull = (ledger, host) =>
      new PulledStore(ledger, host, { checkout, address: "a", addresses: ["a"] }).update(
        "0".repeat(16),
        [{ path, blob: "1" }],
        read,
      );
    return reportsRead(machine, (ledger, host) => unlessRefused(() => pull(ledger, host), PayloadError));
  };
});
