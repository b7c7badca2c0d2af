// bin/spendlog.js sends the usual forms of this command to statusline/main.ts, and the rest arrive here.
import { leastBy } from "../../core/collections.js";
import { promptTokens } from "../../core/tokens.js";
import { claudeCode } from "../../parsers/claude-code/index.js";
import { NO_NEWS, type Status, status } from "../../reports/status.js";
import { DEMO_NOTICE, type Invocation } from "../invocation.js";
import { errandIn } from "../statusline/errand.js";
import { printed, statusLine } from "../statusline/line.js";

const DEMO_CONTEXT_TOKENS = 200_000;
const DEMO_LIMIT = { source: claudeCode.id, windowMinutes: 300, usedPercent: 23, resetsAt: null };

export async function run(invocation: Invocation<{ refresh?: string }>): Promise<void> {
  const { host, flags, format } = invocation;
  const own = { ...flags, json: format === "json" };
  const errand = flags.refresh === undefined ? null : errandIn(flags.refresh);
  if (flags.demo) {
    process.stdout.write(printed(await demoStatus(invocation), host, own, { label: "Demo data" }));
  } else if (errand) {
    await (await import("../statusline/refresher.js")).refresh(host, errand);
  } else {
    const line = await statusLine(host, own);
    // Standard input may still be open.
    process.stdout.write(line, () => process.exit());
  }
}

/** The line that the demo's latest Claude Code session in its main project would have. */
async function demoStatus(invocation: Invocation): Promise<Status> {
  const { books } = await invocation.open();
  const { usage, host } = books;
  const scopes = usage.scopes
    .all()
    .filter(({ source, thread, place }) => source === claudeCode.id && thread === null && place?.cwd === host.cwd);
  const latest = leastBy(usage.requestsIn(scopes), ({ time }) => -(time ?? 0));
  const subject = { session: latest?.scope.session ?? null, branch: latest?.scope.branch ?? null };
  const context = latest ? { usedPercent: (100 * promptTokens(latest.tokens)) / DEMO_CONTEXT_TOKENS } : null;
  const standing = await (await import("../../reports/status-standing.js")).standingOf(books, subject);
  const found = status(subject, { context, limits: [DEMO_LIMIT] }, standing, NO_NEWS, host.now());
  return { ...found, warnings: [DEMO_NOTICE, ...found.warnings] };
}
