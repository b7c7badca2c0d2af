import { expect, test } from "vitest";
import { gradeOfSum } from "../../src/core/evidence.ts";
import { pathWithin } from "../../src/core/log-paths.ts";
import { DOLLAR, fromDollars, scale, toDollars } from "../../src/core/money.ts";
import { remoteName } from "../../src/core/remote.ts";

test("money is decimal", () => {
  expect(toDollars(fromDollars(0.1) + fromDollars(0.2))).toBe(0.3);
  expect(fromDollars(1.25e-7) * 8_000_000n).toBe(DOLLAR);
  expect(toDollars(scale(fromDollars(3), 1.1))).toBe(3.3);
  expect(toDollars(fromDollars(-0.5))).toBe(-0.5);
  expect(() => fromDollars(Number.NaN)).toThrow(RangeError);
});

test("a sum with an unknown part is a lower bound", () => {
  expect(gradeOfSum("exact", "unsupported")).toBe("partial");
  expect(gradeOfSum("exact", "estimated")).toBe("estimated");
  expect(gradeOfSum("unsupported", "unsupported")).toBe("unsupported");
});

test.each([
  ["/code/app", "/code/app/src/a.js", "src/a.js"],
  ["/code/app/", "/code/app", ""],
  ["/code/app", "/code/app-2/a.js", null],
  ["/code/app", "/code/App/a.js", null],
  ["C:\\Code\\App", "c:/code/app\\Src\\A.js", "Src/A.js"],
  ["c:/code", "\\\\?\\C:\\Code\\Src\\A.js", "Src/A.js"],
  ["\\\\?\\UNC\\nas\\code", "//NAS/code/Src/A.js", "Src/A.js"],
])("within %s, %s is %j", (folder, path, below) => {
  expect(pathWithin(folder, path)).toBe(below);
});

test.each([
  ["git@example.com:acme/app.git", "example.com/acme/app"],
  ["https://me:p@ss@Example.com:8443/acme/app.git?token=1", "example.com/acme/app"],
  ["C:\\repos\\app", null],
  ["../app", null],
])("the remote %s is %j", (url, name) => {
  expect(remoteName(url)).toBe(name);
});
