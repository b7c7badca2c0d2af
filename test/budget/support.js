import { join } from "node:path";
import { writeFile } from "../support/machine.js";
import { machineAt } from "../support/observe.js";
import { DOLLAR, haikuLog, NOW } from "../support/spending.js";

/** A project's file in the folder that commands run in. */
export function configure(machine, toml) {
  writeFile(join(machine.home, ".spendlog.toml"), toml);
  return machine;
}

/** One session that spends these whole dollars at these times, a dollar a request. */
export function spend(machine, session, dollarsAt, options = {}) {
  const log = haikuLog({ session, ...options });
  for (const [time, dollars] of Object.entries(dollarsAt)) {
    log.at(time);
    for (let spent = 0; spent < dollars; spent++) log.reply(DOLLAR);
  }
  log.save(machine.home);
  return machine;
}

export function spentToday(dollars, options) {
  return spend(machineAt(NOW), "today", { "2026-09-16T09:00:00Z": dollars }, options);
}

export function byName(rows, field) {
  return Object.fromEntries(rows.map((row) => [row.name, row[field]]));
}
