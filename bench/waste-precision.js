// Prints each waste pattern's precision, from the verdicts in waste-verdicts.json and today's findings on real logs.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { casesIn, findingsIn, spendlogOn } from "./waste-corpus.js";
import { judge } from "./waste-judge.js";

const SAMPLE_SIZE = 20;

const options = new Command("node bench/waste-precision.js")
  .option("--shared <folder>", "holds corpus/ and tools/", fileURLToPath(new URL("../../shared", import.meta.url)))
  .option("--histories <folder>", "the histories, if they are already unpacked")
  .option("--sample <seed>", `list up to ${SAMPLE_SIZE} findings of each pattern that have no verdict`)
  .parse()
  .opts();

const { patterns } = JSON.parse(readFileSync(new URL("waste-verdicts.json", import.meta.url), "utf8"));
const shared = resolve(options.shared);
if (!existsSync(join(shared, "corpus"))) {
  console.error(`There is no corpus in ${shared}. Name its parent folder with --shared.`);
  process.exit(2);
}

function printSample(findings, seed) {
  const rank = ({ id }) => createHash("sha256").update(`${seed} ${id}`).digest("hex");
  for (const [pattern, { right, wrong, tuning }] of Object.entries(patterns)) {
    const judged = new Set([...right, ...wrong, ...tuning.seen, ...tuning.wrong]);
    const fresh = findings.filter((finding) => finding.pattern === pattern && !judged.has(finding.id));
    for (const finding of fresh.sort((a, b) => (rank(a) < rank(b) ? -1 : 1)).slice(0, SAMPLE_SIZE)) {
      console.log(
        [pattern, finding.id, basename(finding.case), finding.sessionId, finding.time, finding.summary].join("\t"),
      );
    }
  }
}

function printPrecision(findings, switchedOff) {
  const line = (name, ...cells) =>
    console.log(name.padEnd(22) + cells.map((cell) => String(cell).padStart(10)).join(""));
  line("Pattern", "Findings", "Judged", "Right", "Precision");
  for (const [pattern, verdicts] of Object.entries(patterns)) {
    const ids = findings.filter((finding) => finding.pattern === pattern).map(({ id }) => id);
    const { judged, right, precision, fault } = judge(ids, verdicts);
    const isOn = !switchedOff.includes(pattern);
    const remarks = [
      precision === null && "too few to judge",
      !isOn && "switched off",
      isOn && fault && `FAILS: ${fault}`,
    ];
    const remark = remarks.filter(Boolean).map((text) => `  ${text}`);
    line(pattern, ids.length, judged, right, (precision?.toFixed(2) ?? "-").padStart(10) + remark.join(""));
    if (isOn && fault) process.exitCode = 1;
  }
  console.log("\nVerdicts are model-labelled.");
}

const scratch = mkdtempSync(join(tmpdir(), "spendlog-precision-"));
try {
  const cases = casesIn(shared, scratch, options.histories && resolve(options.histories));
  const findings = findingsIn(cases, scratch, Object.keys(patterns));
  const empty = join(scratch, "empty");
  mkdirSync(empty);
  if (options.sample === undefined) printPrecision(findings, spendlogOn(empty, scratch)("waste").switchedOff);
  else printSample(findings, options.sample);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
