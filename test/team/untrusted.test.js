import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { ALL, costsBy, newTeam } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const FILE = "v1/2026-03/02.json.gz";
const id = (number) => String(number).padStart(16, "0");
const request = (number, output = 10_000) => [id(number), 36_000_000, 0, 0, 0, 0, output, 0, 0, null];

/** Written out in full: files like this one are on users' remotes, and must stay readable. */
function day(requests, changes = {}) {
  const group = {
    source: "claude-code",
    session: "s",
    user: "third@example.com",
    service: { provider: "anthropic", model: "claude-sonnet-4-5", speed: "standard", region: null, pooled: false },
    grades: { usage: "exact", model: "exact", tier: "exact" },
    tags: {},
    statedBasis: null,
    shares: [{ weight: 1, commit: null, branch: "cart", pull: 7, matchedBy: "branch", reason: "no edits" }],
  };
  return { day: "2026-03-02", groups: [{ ...group, requests, ...changes }] };
}

test("each bad ref is skipped whole, with a warning, and the rest is read", () => {
  const team = newTeam();
  const bad = [
    ["is not gzip", { [FILE]: Buffer.from("hello") }],
    ["is not JSON", { [FILE]: gzipSync("{") }],
    ["unpacks to too much", { [FILE]: gzipSync(Buffer.alloc(9 << 20)) }],
    ["too large", { [FILE]: Buffer.alloc(9 << 20) }],
    ["bad groups.0.requests.0.6", { "v1/2026-03/01.json.gz": day([request(2)]), [FILE]: day([request(3, -1)]) }],
    ["bad groups.0.requests.0.6", { [FILE]: day([request(4, 1e11)]) }],
    ["bad groups.0.shares", { [FILE]: day([request(5)], { shares: [] }) }],
    ["bad groups.0.user", { [FILE]: day([request(6)], { user: "x".repeat(1001) }) }],
    ["bad day", { [FILE]: { ...day([request(7)]), day: "9999-01-01" } }],
    ["too many requests", { [FILE]: day(Array.from({ length: 10_001 }, (_, index) => request(100 + index))) }],
    ["newer spendlog", { "v2/all": Buffer.from("") }],
    ["no payload files", { "README.md": Buffer.from("") }],
  ];
  for (const [index, [, files]] of bad.entries()) team.plant(id(index), files);
  team.bare.git(["update-ref", `refs/spendlog/${id(50)}`, "main:README.md"]);
  team.plant("notes", { [FILE]: day([request(8)]) });
  team.plant(id(99), { [FILE]: day([request(1)], { addedLater: true, source: "later" }), notes: Buffer.from("") });

  const ci = team.member(null);
  const { added, skipped, warnings } = ci.json("pull");
  const causes = ["no machine's id", ...bad.map(([cause]) => cause), "not a commit"];
  expect(skipped.map(({ cause }) => cause)).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  expect([added, warnings.length]).toEqual([1, causes.length]);
  expect(ci.json("pr", "7").totals).toMatchObject({ requests: 1, cost: 0.15 });

  team.plant(id(99), { [FILE]: Buffer.from("spoilt") });
  ci.json("pull");
  expect(ci.totals().cost).toBe(0.15);
});

test("a payload cannot change or remove your requests, or another machine's", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  const { sha } = author.work("a1", 2, "Add a cart to the shop front", 10);
  const [{ requests }] = team.payloadAt(author.json("push").ref)[FILE].groups;
  const mate = team.member("second@example.com");
  mate.json("pull");
  const expectUntouched = (member) => {
    const { rows } = member.json("report", ...ALL, "--by", "user,commit");
    expect(rows).toMatchObject([{ user: "first@example.com", commit: sha, cost: 1.5, requests: 1 }]);
  };

  const forged = requests.map(([key]) => [key, ...request(0, 1_000_000).slice(1)]);
  team.plant(id(0), { [FILE]: day(forged, { session: "a1" }) });
  expect(mate.json("pull").warnings).toEqual([expect.stringContaining(`disagrees with refs/spendlog/${id(0)}`)]);
  author.json("pull");
  for (const member of [author, mate]) expectUntouched(member);

  team.plant(id(0), {});
  for (const member of [author, mate]) {
    member.json("pull");
    expectUntouched(member);
  }
});

test("a ledger that meets two accounts of a request at once keeps the larger", () => {
  const team = newTeam();
  team.plant(id(1), { [FILE]: day([request(1, 0), request(2, 20_000)]) });
  team.plant(id(2), { [FILE]: day([request(1, 10_000), request(2, 0)]) });
  const ci = team.member(null);
  ci.json("pull");
  expect(costsBy(ci.json("prs", ...ALL).prs, "number")).toEqual({ 7: 0.45 });
});

test("a push replaces its own ref when that is spoilt, but not when a newer version wrote it", () => {
  const team = newTeam();
  const author = team.member("first@example.com");
  author.talk("a1", 2, 1);
  const machine = author.json("push").ref.split("/")[2];
  team.plant(machine, { [FILE]: Buffer.from("spoilt") });
  expect(author.json("push")).toMatchObject({
    requests: 1,
    filesSent: 1,
    warnings: [expect.stringContaining("not gzip")],
  });
  team.plant(machine, { "v2/all": Buffer.from("") });
  expect(author.run("push")).toMatchObject({ status: 3, stderr: expect.stringContaining("newer spendlog") });
});
