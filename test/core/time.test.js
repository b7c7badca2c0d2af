import { expect, test } from "vitest";
import { Calendar, isoTime, mondayOf } from "../../src/core/calendar.ts";
import { resolvePeriod } from "../../src/core/period.ts";

test.each([
  ["Europe/Paris", "2026-03-29", "2026-03-28T23:00"],
  ["Europe/Paris", "2026-03-30", "2026-03-29T22:00"],
  // The clocks skip this midnight, and strike the next twice.
  ["America/Havana", "2026-03-08", "2026-03-08T05:00"],
  ["America/Havana", "2026-11-01", "2026-11-01T04:00"],
  ["America/St_Johns", "2026-01-01", "2026-01-01T03:30"],
  ["Australia/Lord_Howe", "2026-10-05", "2026-10-04T13:00"],
  ["Pacific/Kiritimati", "2026-01-01", "2025-12-31T10:00"],
])("in %s, %s begins at %s UTC", (zone, day, utc) => {
  const calendar = new Calendar(zone);
  const start = calendar.startOf(day);
  expect(isoTime(start)).toBe(`${utc}:00.000Z`);
  expect(calendar.dayOf(start)).toBe(day);
  expect(calendar.dayOf(start - 1) < day).toBe(true);
});

test("a week runs from Monday, across a new year", () => {
  expect(["2027-01-03", "2027-01-04"].map(mondayOf)).toEqual(["2026-12-28", "2027-01-04"]);
});

test.each([
  [{}, "2026-01-31", "2026-03-01"],
  [{ period: "today" }, "2026-03-01", "2026-03-01"],
  [{ period: "week" }, "2026-02-23", "2026-03-01"],
  [{ period: "month" }, "2026-03-01", "2026-03-01"],
  [{ period: "7D", until: "2024-03-01" }, "2024-02-24", "2024-03-01"],
  [{ since: "20260105", until: "2026/2/3" }, "2026-01-05", "2026-02-03"],
  [{ since: "2026-01-05" }, "2026-01-05", null],
])("early on 1 March in Tokyo, %j means %s to %s", (choice, since, until) => {
  const period = resolvePeriod(choice, "30d", new Calendar("Asia/Tokyo"), Date.parse("2026-02-28T16:00Z"));
  expect(period).toMatchObject({ since, until, undated: false });
});

test("a date that could be read two ways is refused", () => {
  expect(() => resolvePeriod({ since: "01/02/2026" }, "30d", new Calendar("UTC"), 0)).toThrow("is not a date");
});
