import type { EventTime } from "../../core/events.js";

const RESET = /\bresets? (?:at )?(?:([A-Z][a-z]{2}) (\d\d?)(?:,| at) )?(\d\d?)(?::(\d\d))? ?([ap])m \(([\w/+-]+)\)/;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const MINUTE_MS = 60_000;

/** Reads "resets 6:50pm (Europe/Paris)" or "resets Oct 19, 7am (UTC)" as the next such moment. */
export function resetTime(said: string, now: EventTime): EventTime {
  const match = RESET.exec(said);
  if (!match || now === null) return null;
  const [, monthName, day, hour12, minute = "0", half, zone = ""] = match;
  const wallClock = wallClockIn(zone);
  const month = MONTHS.indexOf(monthName ?? "");
  if (!wallClock || (monthName && month < 0)) return null;
  const today = new Date(wallClock(now));
  const hour = (Number(hour12) % 12) + (half === "p" ? 12 : 0);
  const candidates = [0, 1].map((later) => {
    const wall = monthName
      ? Date.UTC(today.getUTCFullYear() + later, month, Number(day), hour, Number(minute))
      : Date.UTC(today.getUTCFullYear(), today.getUTCMonth(), today.getUTCDate() + later, hour, Number(minute));
    // The second step puts the offset right when clocks change in between.
    const guess = wall - (wallClock(wall) - wall);
    return wall - (wallClock(guess) - guess);
  });
  // The text has no seconds, so a reset that is due can look just past.
  return candidates.find((moment) => moment > now - MINUTE_MS) ?? null;
}

/** Turns a moment into what the zone's clocks show, as if that were UTC. Null for an unknown zone. */
function wallClockIn(timeZone: string): ((moment: number) => number) | null {
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    return (moment) => {
      const [, sign, hours = "0", minutes = "0"] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(moment)) ?? [];
      return moment + (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
    };
  } catch {
    return null;
  }
}
