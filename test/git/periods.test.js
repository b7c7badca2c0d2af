import { expect, test } from "vitest";
import { at, byHand, commitsOf, workshop } from "./support.js";

const DAY_MS = 86_400_000;
const NOW = Date.now();
/** A time of day, some days ago. */
const ago = (days, clock) => `${new Date(NOW - days * DAY_MS).toISOString().slice(0, 10)}T${clock}:00Z`;

test("a session resumed weeks later lands the same today as in all time", () => {
  const shop = workshop();
  const resumed = shop.session("a").asks(ago(30, "10:00")).edits("old.js", 1);
  byHand(shop.repo, "Old work", ago(30, "10:30"));
  // The rival wrote all of the commit's files, before the period, so the resumed session's edit is no part of it.
  shop.session("rival").asks(ago(1, "20:00")).edits("cart.js", 2).edits("tax.js", 4).edits("vat.js", 8);
  // Minutes ago, or at midnight if the day has just begun.
  const now = Math.max(Date.now() - 600_000, Date.parse(ago(0, "00:00")));
  resumed.asks(now).edits("cart.js", 16).edits("a.js", 32).edits("b.js", 64);
  byHand(shop.repo, "Add a cart", now + 120_000, { files: ["cart.js", "tax.js", "vat.js"] });
  byHand(shop.repo, "Add the rest", now + 180_000);

  expect(shop.commits()).toEqual({
    "Old work": "$1 a:files",
    "Add a cart": "$14 rival:files",
    "Add the rest": "$112 a:files",
  });
  // A run that crosses midnight names the day instead.
  const day = ago(0, "00:00").slice(0, 10);
  const today = shop.json(["commits", "--period", "today"]);
  const report = new Date().toISOString().startsWith(day) ? today : shop.json(["commits", "--since", day]);
  expect(commitsOf(report)).toEqual({ "Add the rest": "$112 a:files" });
});

test("a turn that waited for days is weighed against the rivals of its first day", () => {
  const shop = workshop();
  const slow = shop.session("a").asks("10:00").edits("cart.js", 1);
  shop.session("rival").asks("11:00").edits("cart.js", 2).edits("tax.js", 4).edits("vat.js", 8);
  byHand(shop.repo, "Add a cart", "11:30");
  // As when a question about a permission is answered after a weekend.
  slow.log.at(at("5 10:00"));
  slow.replies(16);

  expect(shop.commits()).toEqual({ "Add a cart": "$14 rival:files", "not committed yet": "$17" });
  expect(commitsOf(shop.json(["commits", "--since", "2026-06-05"]))).toEqual({ "not committed yet": "$16" });
});
