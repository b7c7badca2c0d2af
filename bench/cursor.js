// Times reports over a generated Cursor database, which is deleted afterwards.
// Usage: node bench/cursor.js [gigabytes]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";

const BIN = fileURLToPath(new URL("../bin/spendlog.js", import.meta.url));
const TURNS_A_CONVERSATION = 6;
const CALLS_A_TURN = 8;
const TURN_GAP_MS = 20 * 60_000;
const START = Date.UTC(2026, 0, 1);
const CODE = 'const answer = compute("value", 42); // a line of a file\n';
/** Real messages carry dozens of mostly empty fields. */
const BALLAST = Object.fromEntries(Array.from({ length: 70 }, (_, index) => [`attachedContextField${index}`, []]));

const targetBytes = Number(process.argv[2] ?? 2) * 2 ** 30;
const root = mkdtempSync(join(tmpdir(), "spendlog-cursor-"));
const folder = join(root, "home", ".config", "Cursor", "User", "globalStorage");
const path = join(folder, "state.vscdb");
mkdirSync(folder, { recursive: true });
const database = new Database(path);
database.pragma("synchronous = OFF");
for (const table of ["ItemTable", "cursorDiskKV"])
  database.exec(`CREATE TABLE ${table} (key TEXT UNIQUE ON CONFLICT REPLACE, value BLOB)`);
const insert = database.prepare("INSERT INTO cursorDiskKV VALUES (?, ?)");
const put = (key, value) => insert.run(key, JSON.stringify(value));
let turns = 0;
let chat;

const addTurn = database.transaction(() => {
  const start = START + turns * TURN_GAP_MS;
  if (turns % TURNS_A_CONVERSATION === 0)
    chat = { id: crypto.randomUUID(), start, headers: [], folder: `/work/app${turns % 7}` };
  const requestId = crypto.randomUUID();
  const bubbles = [{ type: 1, text: `Task ${turns}`, requestId, modelInfo: { modelName: "gpt-5" } }];
  for (let call = 0; call < CALLS_A_TURN; call++) {
    const toolFormerData = {
      name: call % 4 === 3 ? "search_replace" : "read_file",
      toolCallId: crypto.randomUUID(),
      status: "completed",
      rawArgs: JSON.stringify({ file_path: `${chat.folder}/src/${(turns + call) % 200}.js` }),
      result: JSON.stringify({ contents: CODE.repeat(200) }),
    };
    bubbles.push({ type: 2, toolFormerData }, { type: 2, usageUuid: requestId, text: CODE.repeat(10) });
  }
  for (const [index, bubble] of bubbles.entries()) {
    const bubbleId = crypto.randomUUID();
    chat.headers.push({ bubbleId, type: bubble.type });
    put(`bubbleId:${chat.id}:${bubbleId}`, { ...BALLAST, ...bubble, createdAt: new Date(start + index * 5000) });
  }
  put(`agentKv:blob:${requestId}`, CODE.repeat(2000));
  put(`composerData:${chat.id}`, {
    createdAt: chat.start,
    lastUpdatedAt: start,
    workspaceIdentifier: { uri: { fsPath: chat.folder } },
    fullConversationHeadersOnly: chat.headers,
    originalFileStates: CODE.repeat(500),
  });
  turns++;
});

/** With `home` "empty" there is no Cursor to look at, and the ledger is the same. */
function timeReport(home = "home") {
  const env = { HOME: join(root, home), SPENDLOG_DATA_DIR: join(root, "data"), TZ: "UTC" };
  const began = performance.now();
  const output = execFileSync(process.execPath, [BIN, "report", "--period", "all", "--json"], {
    env,
    cwd: root,
    stdio: "pipe",
  });
  const elapsed = performance.now() - began;
  if (JSON.parse(output).totals.requests !== turns) throw new Error("The report does not have every turn.");
  return elapsed;
}

function show(label, times) {
  console.log(`${label}: ${Math.round(times.sort((a, b) => a - b)[times.length >> 1])} ms`);
}

function timeAfter(label, change) {
  show(
    label,
    Array.from({ length: 5 }, () => {
      change();
      return timeReport();
    }),
  );
}

try {
  while (statSync(path).size < targetBytes) addTurn();
  database.pragma("journal_mode = WAL");
  console.log(`${(statSync(path).size / 2 ** 30).toFixed(2)} GB, ${turns} turns`);
  show("First read", [timeReport()]);
  const pairs = Array.from({ length: 15 }, () => [timeReport("empty"), timeReport()]);
  show(
    "Without the database",
    pairs.map(([without]) => without),
  );
  show(
    "Nothing new",
    pairs.map(([, unchanged]) => unchanged),
  );
  timeAfter("Cursor wrote something else", () => database.exec("INSERT INTO ItemTable VALUES ('layout', random())"));
  timeAfter("One new turn", addTurn);
} finally {
  database.close();
  rmSync(root, { recursive: true, force: true });
}
