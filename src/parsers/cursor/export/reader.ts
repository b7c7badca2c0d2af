import { basename } from "node:path";
import type { Scope } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { UserError } from "../../../core/user-error.js";
import { counted } from "../../../core/words.js";
import type { ImportContext } from "../../source.js";
import { keyOf, modelNamed, observe, type RowDetail, repeatCounter, scopeOf } from "../observations.js";
import { Fault } from "./fault.js";
import { dollarReader, tokensIn } from "./numbers.js";
import { type Row, readTables } from "./table.js";
import { timesOf } from "./times.js";

const ROWS_A_BATCH = 5000;
const OWN_USER_VARIABLE = "SPENDLOG_CURSOR_USER";
/** Above any time, so that what a row holds outranks how new its export is. */
const RANK_STEP = 1e13;

const BILLINGS: readonly (readonly [RegExp, string])[] = [
  [/^(?:errored|aborted|free)|\b(?:not charged|no charge)\b/, "not-charged"],
  [/^included/, "included"],
  [/^(?:on.?demand|usage.?based)/, "on-demand"],
  [/^user api key/, "api-key"],
];

export function* readExport(path: string, context: ImportContext): Generator<Observation[]> {
  let observations: Observation[];
  try {
    observations = readTables(path).flatMap((rows) => (rows.length > 0 ? observationsOf(rows, context) : []));
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new UserError(`${context.shownAs}, ${error.message}`, `${error.fix} Nothing was imported.`);
  }
  if (observations.length === 0) context.warn(`${context.shownAs} has a header and no rows.`);
  for (let at = 0; at < observations.length; at += ROWS_A_BATCH) yield observations.slice(at, at + ROWS_A_BATCH);
}

function observationsOf(rows: readonly Row[], context: ImportContext): Observation[] {
  const { times, blurMs, isZoned } = timesOf(rows);
  const from = times.reduce((a, b) => Math.min(a, b));
  const to = times.reduce((a, b) => Math.max(a, b));
  const exportedAt = Math.max(to, dateInName(context));
  const dollarsIn = dollarReader(rows);
  const isTeams = rows.some(({ cells }) => cells.user?.includes("@"));
  const nth = repeatCounter();
  const details: RowDetail[] = [];
  const observations = rows.map((row, index) => {
    const time = times[index] as number;
    const detail = { ...detailOf(row, dollarsIn), blurMs: blurMs || undefined };
    // In a team's export, a row with no user is nobody's turn.
    if (isTeams && row.cells.user === "") detail.remote = true;
    details.push(detail);
    // Cost and Kind change between exports. A blurred time is not enough to tell rows apart.
    const identity = [time, detail.model, detail.user ?? "", ...(blurMs ? [blurMs, detail.total] : [])].join("\0");
    const session = row.cells.cloudAgent || undefined;
    const scope = session ? scopeOf(session, null, null, null) : dayScope(time, detail.user);
    return observe(keyOf("row", identity, nth(identity)), scope, time, rankOf(row, detail, exportedAt), detail);
  });
  const own = context.host.env[OWN_USER_VARIABLE]?.trim().toLowerCase() || undefined;
  for (const note of notesOn(details, { to, blurMs, isZoned, own })) context.warn(`${context.shownAs}: ${note}`);
  const span = observe(keyOf("span", from, to), dayScope(to), to, Number(own !== undefined), { is: "span", from, own });
  return [...observations, span];
}

function detailOf({ cells, line }: Row, dollarsIn: ReturnType<typeof dollarReader>): RowDetail {
  const kind = cells.kind?.toLowerCase() ?? "";
  const user = cells.user?.toLowerCase();
  const split = [cells.input, cells.cacheRead, cells.cacheWrite, cells.output].map((cell) => tokensIn(cell, line));
  const [input = 0, cacheRead = 0, cacheWrite = 0, output = 0] = split;
  const isSplit = split.some((count) => count !== undefined);
  const toPay = dollarsIn(cells.costToYou, line);
  const named = BILLINGS.find(([spelling]) => spelling.test(kind))?.[1] ?? kind;
  const implied = toPay === undefined ? undefined : toPay > 0 ? "on-demand" : "included";
  const billing = /^free$/i.test(cells.cost ?? "") ? "not-charged" : named || implied;
  return {
    is: "row",
    model: modelNamed(cells.model?.toLowerCase() || null) ?? "unknown",
    user: user && user !== "you" ? user : undefined,
    billing,
    status: kind.startsWith("errored") ? "error" : kind.startsWith("aborted") ? "aborted" : undefined,
    maxMode: /^(?:yes|y|true|1)$/i.test(cells.maxMode ?? "") || undefined,
    remote: Boolean(cells.cloudAgent || cells.automation) || undefined,
    tokens: isSplit ? [input, cacheRead, cacheWrite, output] : undefined,
    total: tokensIn(cells.total, line) ?? (isSplit ? input + cacheRead + cacheWrite + output : undefined),
    // An errored row can show what it would have cost.
    dollars: billing === "not-charged" ? 0 : (dollarsIn(cells.cost, line) ?? (toPay || undefined)),
  };
}

/**
 * The newest export wins, unless it would replace split tokens with a total or dollars with plan
 * units. Between exports of one age, a filled-in cost is the later news.
 */
function rankOf({ cells }: Row, { tokens, dollars }: RowDetail, exportedAt: number): number {
  const content = 2 * Number(tokens !== undefined) + Number((cells.cost ?? cells.costToYou) !== undefined);
  return content * RANK_STEP + exportedAt + (dollars === undefined ? 0 : dollars === 0 ? 0.5 : 0.25);
}

/** Cursor names the file after the day of the export, which can be long after its last row. */
function dateInName({ shownAs, host }: ImportContext): number {
  const named = Date.parse(/20\d\d-\d\d-\d\d/.exec(basename(shownAs))?.[0] ?? "");
  return named <= host.now() ? named : 0;
}

/** Rows name no conversation, so a user's day stands in for one. */
function dayScope(time: number, user?: string): Scope {
  const day = new Date(time).toISOString().slice(0, 10);
  return scopeOf(user ? `${day}-export-${user}` : `${day}-export`, null, null, null);
}

function notesOn(
  rows: readonly RowDetail[],
  { to, blurMs, isZoned, own }: { to: number; blurMs: number; isZoned: boolean; own: string | undefined },
): string[] {
  const totalsOnly = rows.filter(({ tokens, total }) => !tokens && total).length;
  const uneven = rows.filter(({ tokens, total }) => tokens && tokens.reduce((a, b) => a + b) !== total).length;
  const users = new Set(rows.flatMap(({ user }) => user ?? []));
  const notes = [
    `it reaches ${new Date(to).toISOString().slice(0, 16).replace("T", " ")} UTC, so it prices no later turn.`,
    !isZoned && "its times have no zone, so they were read as UTC.",
    blurMs > 0 && "its times are less exact than Cursor's own. Rows that another export has still count once.",
    totalsOnly > 0 &&
      `a total cannot be split into input, cache and output, so it gives no tokens for ${counted(totalsOnly, "row")}.`,
    uneven > 0 &&
      `the token columns do not add up to Total Tokens in ${counted(uneven, "row")}. The columns were used.`,
    users.size > 1 &&
      !own &&
      `it has ${users.size} users. Yours is told by the times of your turns, unless you import it with ${OWN_USER_VARIABLE} set to your address.`,
    own && users.size > 0 && !users.has(own) && `no row is for ${own}, whom ${OWN_USER_VARIABLE} names.`,
  ];
  return notes.filter((note) => typeof note === "string");
}
