import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { groupBy } from "../../src/core/collections.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { commits, pulls } from "../../src/reports/commits.js";
import { booksOf, calendarFor } from "../../src/reports/open-books.js";
import { queryOf } from "../../src/reports/sitting.js";
import { plainSpend, spendIn } from "../../src/reports/spend.js";
import { costOf, totalsOf } from "../../src/reports/totals.js";
import { pull } from "../../src/reports/work.js";
import { at, byHand, merge, prune, rewrite, squash, TEAMMATE, touch, workshop } from "./support.js";

const SEEDS = Array.from({ length: Number(process.env.ATTRIBUTION_SEEDS ?? 6) }, (_, index) => index + 1);
const STEPS = 70;
const FILES = ["a.js", "b.js", "c.js", "src/d.js", "src/e.js"];
const GAPS_IN_MINUTES = [2, 2, 2, 5, 5, 20, 20, 90, 600, 1500, 9 * 1440];

/** Gives whole numbers below a limit. */
function randomFrom(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

/** Weeks of sessions, edits, commits, branches and merges. Gives the days that have spend. */
function improvise(shop, below) {
  const { repo } = shop;
  const pick = (items) => items[below(items.length)];
  const notes = join(shop.machine.root, "notes");
  mkdirSync(notes);
  // Keeps both sides of a conflict, so that every merge and rebase goes through.
  repo.commit("Attributes", { ".gitattributes": "* merge=union\n" }, "2026-05-02T09:00:00Z");
  const trees = [repo, repo, repo, shop.worktree("side", "side"), { path: notes, file: (name) => join(notes, name) }];
  const sessions = [];
  const days = new Set();
  let now = Date.parse(at("09:00"));
  let [branch, number] = [null, 0];
  const price = () => (1 + below(9999)) / 200_000;
  const subject = () => pick(["wip", "Fix tests", `Build the part numbered ${below(1000)}`]);
  const commitAll = () => repo.git(["status", "--porcelain"]) && byHand(repo, subject(), now);

  function turn() {
    if (sessions.length === 0 || below(3) === 0) sessions.push(shop.session(`s${sessions.length}`, pick(trees)));
    const session = pick(sessions.slice(-3)).asks(now);
    session.log.set({ model: pick(["claude-haiku-4-5", "claude-sonnet-4-5", "claude-unheard-of"]) });
    session.log.reply({ input: below(999), cacheRead: below(99_999), cacheWriteLong: below(999), output: below(99) });
    for (let edits = below(4); edits > 0; edits--) session.edits(pick(FILES), price(), 1 + below(9));
    if (!session.tree.git) return;
    if (below(6) === 0) session.delegates(price(), (agent) => agent.edits(pick(FILES), price()).replies(price()));
    if (below(3) === 0)
      session.commits(subject(), price(), { args: ["--allow-empty", ...pick([[], [], ["-q"], ["--amend"]])] });
    if (branch && session.tree === repo && below(4) === 0) session.opensPull(number, price());
    session.replies(price());
  }

  function switchBranch() {
    commitAll();
    if (!branch) {
      [branch, number] = [pick(["cart", "tax", `work-${number}`]), number + 1];
      repo.git(["switch", "-q", "-C", branch]);
      return;
    }
    const listed = repo.git(["log", "--format=* %s", "main.."]);
    pick([
      () => merge(repo, branch, `Merge pull request #${number} from acme/${branch}`, now),
      () => squash(repo, branch, `Work (#${number})\n\n${listed}`, now),
      () => squash(repo, branch, `Work (#${number})`, now),
      () => repo.git(["switch", "-q", "main"]),
    ])();
    if (below(3) > 0) repo.git(["branch", "-D", branch]);
    branch = null;
  }

  const handMade = () => {
    touch(repo, pick(FILES));
    byHand(repo, subject(), now, { args: pick([[], [], [TEAMMATE]]) });
  };
  const inPieces = () => {
    const file = pick(FILES);
    touch(repo, file);
    byHand(repo, subject(), now, { files: [file] });
  };
  const reword = () => rewrite(repo, ["commit", "--allow-empty", "--amend", "-m", subject()], now);
  const rare = () => pick([reword, () => prune(repo), () => repo.git(["reset", "-q", "--hard"])])();
  for (let step = 0; step < STEPS; step++) {
    now += pick(GAPS_IN_MINUTES) * 60_000;
    const act = pick([turn, turn, turn, turn, turn, handMade, inPieces, switchBranch, rare]);
    if (act === turn) days.add(at(now).slice(0, 10));
    act();
  }
  return [...days];
}

async function booksFor(shop) {
  shop.ever(["models"]);
  const { home, env, dataDir } = shop.machine;
  const host = { home, env, cwd: shop.repo.path, platform: process.platform, now: () => Date.UTC(2027, 0, 1) };
  const settings = await loadSettings(host, { data: dataDir, config: home }, {});
  const ledger = Ledger.open(dataDir);
  onTestFinished(() => ledger.close());
  return booksOf(ledger, host, settings, calendarFor(settings, host));
}

function amounts(spends) {
  const { requests, unpricedRequests, tokens } = totalsOf(spends);
  return { cost: costOf(spends), requests, unpricedRequests, tokens };
}

/** What each session spent on each day in each place. */
function landings(spends) {
  const groups = groupBy(spends, ({ usage, landing: { change, branch, pull, matchedBy, reason } }) =>
    [usage.scope.session, at(usage.time).slice(0, 10), change?.sha, branch, pull?.number, matchedBy, reason].join(" "),
  );
  return Object.fromEntries([...groups].map(([key, group]) => [key, amounts(group)]));
}

function expectSum(parts, whole) {
  const sum = (field) => parts.reduce((total, part) => total + field(part), 0);
  expect(sum(({ cost }) => cost)).toBeCloseTo(whole.cost, 9);
  expect(sum(({ requests }) => requests)).toBe(whole.requests);
  for (const [bucket, count] of Object.entries(whole.tokens)) expect(sum(({ tokens }) => tokens[bucket])).toBe(count);
}

test.each(SEEDS)("history %i: the parts add up, and a request lands in one place whatever is asked", async (seed) => {
  const shop = workshop();
  const days = improvise(shop, randomFrom(seed));
  const books = await booksFor(shop);
  const ask = (choice = {}) => queryOf(choice, "all", books.calendar, books.host);
  const all = await spendIn(books, ask(), true);
  expect(all.some(({ landing }) => landing.change)).toBe(true);
  expect(amounts(all)).toEqual(amounts(plainSpend(books, ask())));
  expect(all.filter(({ cost, tokens }) => cost < 0n || Object.values(tokens).some((count) => count < 0))).toEqual([]);

  for (const allProjects of [true, false]) {
    const [byCommit, byPull] = [
      await commits(books, ask(), { allProjects }),
      await pulls(books, ask(), { allProjects }),
    ];
    expectSum([...byCommit.commits, ...byCommit.unattributed.reasons], byCommit.totals);
    expectSum([...byPull.prs, ...byPull.unattributed.reasons], byCommit.totals);
    for (const row of [...byCommit.commits, ...byPull.prs])
      expectSum([...row.sessions, ...(row.branchSessions ?? [])], row);
    expect(byCommit.totals).toEqual(totalsOf(all.filter(({ landing }) => allProjects || landing.project)));
  }

  for (const { number, cost, requests } of (await pulls(books, ask(), {})).prs) {
    expect((await pull(books, ask(), number)).totals).toMatchObject({ cost, requests });
  }

  const narrowings = [
    ...days.map((day) => [{ since: day, until: day }, ({ usage }) => at(usage.time).startsWith(day)]),
    ...["haiku", "sonnet"].map((model) => [{ model: [model] }, ({ usage }) => usage.service.model.includes(model)]),
    ...["main", "cart"].map((branch) => [{ branch: [branch] }, ({ landing }) => landing.branch === branch]),
    [{ project: ["shop"] }, ({ usage }) => usage.scope.place.project === shop.repo.path],
  ];
  for (const [choice, isIn] of narrowings) {
    expect(landings(await spendIn(books, ask(choice), true)), JSON.stringify(choice)).toEqual(
      landings(all.filter(isIn)),
    );
  }
});
