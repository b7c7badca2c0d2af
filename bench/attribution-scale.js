// Times attribution in a generated repository whose commits all fall within the logs' year.
//
//   node bench/attribution-scale.js [COMMITS] [FOLDER]
//
// Every 20th commit ends a pull request that one session worked on and whose branch is kept. They are
// merged, squashed or left open in turn. A FOLDER is kept, and used again if it exists.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { claudeLog } from "../test/support/claude-log.js";

const BIN = fileURLToPath(new URL("../bin/spendlog.js", import.meta.url));
const START = Date.UTC(2026, 0, 1) / 1000;
const YEAR = 365 * 86_400;
const COMMITS_A_PULL = 20;
const LATER_RUNS = 3;

const [count = "100000", kept] = process.argv.slice(2);
const root = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), "spendlog-scale-"));
const [repo, home, data] = ["repo", "home", "data"].map((name) => join(root, name));
const env = { PATH: process.env.PATH, HOME: home, USERPROFILE: home, SPENDLOG_DATA_DIR: data, TZ: "UTC" };
const git = (args, input) => execFileSync("git", args, { cwd: repo, env, input });

function makeHistory(commits) {
  const stream = [];
  const pulls = [];
  let marks = 0;
  let main = null;
  const timeOf = (mark) => START + Math.floor((mark * YEAR) / commits);
  function commit(ref, author, message, parents, files) {
    const signature = `${author} <${author}@example.com> ${timeOf(++marks)} +0000`;
    const [first, second] = parents;
    stream.push(`commit ${ref}\nmark :${marks}\ncommitter ${signature}\ndata ${message.length}\n${message}\n`);
    if (first) stream.push(`from :${first}\n${second ? `merge :${second}\n` : ""}`);
    for (const file of files) stream.push(`M 644 inline ${file}\ndata <<END\n${marks}\nEND\n`);
    return marks;
  }
  const fileOf = (n) => `src/${n % 20}/${n % 397}.js`;
  const onMain = (...details) => {
    main = commit("refs/heads/main", ...details);
  };
  while (marks < commits) {
    const number = pulls.length + 1;
    const branch = `work/${number}`;
    while (marks < number * COMMITS_A_PULL - 3)
      onMain(`dev${marks % 9}`, `Change ${marks % 5000}`, [main], [fileOf(marks)]);
    const work = [];
    for (const subject of [`Build feature number ${number}`, "Fix tests"]) {
      const files = [fileOf(marks), "CHANGELOG.md"];
      const mark = commit(`refs/heads/${branch}`, "me", subject, [work.at(-1)?.mark ?? main], files);
      work.push({ mark, subject, files, time: timeOf(mark) * 1000 });
    }
    const files = work.flatMap((each) => each.files);
    const listed = number % 2 ? "" : work.map(({ subject }) => `\n\n* ${subject}`).join("");
    if (number % 3 === 0)
      onMain("me", `Merge pull request #${number} from acme/${branch}`, [main, work[1].mark], files);
    else if (number % 3 === 1) onMain("me", `Feature ${number} (#${number})${listed}`, [main], files);
    else stream.push(`reset refs/pull/${number}/head\nfrom :${work[1].mark}\n\n`);
    pulls.push({ number, branch, work });
  }
  git(["fast-import", "--quiet", `--export-marks=${join(root, "marks")}`], stream.join(""));
  return pulls;
}

/** Commit commands print their hash, print nothing, print one that is gone, or are missing. */
function writeLogs(pulls) {
  const marks = readFileSync(join(root, "marks"), "utf8").trim().split("\n");
  const shas = new Map(marks.map((line) => line.slice(1).split(" ")));
  for (const { number, branch, work } of pulls) {
    const log = claudeLog({ session: `session-${number}`, cwd: repo, branch });
    for (const { mark, subject, files, time } of work) {
      log.at(time - 10_000).prompt("Go on.");
      for (const file of files) log.edit(file, "old", "new");
      const sha = shas.get(String(mark));
      const outputs = [`[${branch} ${sha.slice(0, 9)}] ${subject}`, "", `[${branch} ${sha.slice(-9)}] Lost ${mark}`];
      const output = outputs[number % 4];
      if (output !== undefined) log.at(time).bash(`git commit -am '${subject}'`, output);
      log.reply();
    }
    if (number % 5 === 0) log.metadata("pr-link", { prNumber: number, prRepository: "acme/repo" });
    log.save(home);
  }
}

function seconds(args) {
  const start = performance.now();
  execFileSync(process.execPath, [BIN, ...args], { cwd: repo, env, stdio: ["ignore", "ignore", "inherit"] });
  return (performance.now() - start) / 1000;
}

if (!existsSync(repo)) {
  for (const folder of [repo, home]) mkdirSync(folder, { recursive: true });
  git(["init", "-q", "-b", "main"]);
  git(["config", "user.email", "me@example.com"]);
  writeLogs(makeHistory(Number(count)));
}
rmSync(data, { recursive: true, force: true });
console.log(`reading the logs: ${seconds(["models", "--period", "all"]).toFixed(2)} s`);
console.log(`first pr 3: ${seconds(["pr", "3"]).toFixed(2)} s`);
for (const command of ["pr 3", "prs --period all --json", "pr --git-range main~1000..main", "sessions --period all"]) {
  const best = Math.min(...Array.from({ length: LATER_RUNS }, () => seconds(command.split(" "))));
  console.log(`later ${command}: ${best.toFixed(2)} s`);
}
if (!kept) rmSync(root, { recursive: true, force: true });
