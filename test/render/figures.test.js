import { expect, test } from "vitest";
import { csvLines } from "../../src/render/csv.ts";
import { bar, compact, cost, dollars, duration, percent, shortIds, sparkline } from "../../src/render/figures.ts";
import { cut, wrap } from "../../src/render/text-width.ts";

test("dollars round to the cent, and something is never shown as nothing", () => {
  expect([0, 0.004, 0.005, 1.005, 1234567.891, -2.5].map(dollars)).toEqual([
    "$0.00",
    "<$0.01",
    "$0.01",
    "$1.01",
    "$1,234,567.89",
    "-$2.50",
  ]);
  expect(["exact", "estimated", "partial", "unsupported"].map((evidence) => cost({ cost: 2, evidence }))).toEqual([
    "$2.00",
    "~$2.00",
    "≥$2.00",
    "unpriced",
  ]);
});

test("counts, shares and spans round without overclaiming", () => {
  expect([999, 1000, 999_499, 999_500, 1_234_567_890].map(compact)).toEqual(["999", "1.00K", "999K", "1.00M", "1.23B"]);
  expect([0, 0.001, 0.996, 1, Number.NaN].map(percent)).toEqual(["0%", "<1%", ">99%", "100%", "–"]);
  expect([59_000, 59_600, 3_599_000, 72 * 3_600_000].map(duration)).toEqual(["59s", "1m", "1h00m", "3d"]);
});

test("bars and sparklines tell a little from nothing", () => {
  expect([0, 0.001, 0.625, 1].map((share) => bar(share, 4))).toEqual(["", "▏", "██▌", "████"]);
  expect(sparkline([0, 0.01, 4, 8])).toBe("·▁▄█");
});

test("ids are shortened only as far as they stay distinct", () => {
  const ids = ["0199aaaa-1111", "0199aaaa-1222", "ffffffff-0000"];
  expect(ids.map(shortIds(ids))).toEqual(["0199aaaa-11", "0199aaaa-12", "ffffffff"]);
  expect(shortIds(["export-2025-08-24"])("export-2025-08-24")).toBe("export-2025-08-24");
});

test("text is cut and wrapped between whole characters", () => {
  expect(cut("在线商店", 6)).toBe("在线…");
  expect(wrap("one two 在线商店", 7)).toEqual(["one two", "在线商", "店"]);
});

test("CSV numbers have no exponent, and a negative one is not text", () => {
  expect(csvLines([[1e-7, -2, null]])).toBe("0.0000001,-2,\n");
});
