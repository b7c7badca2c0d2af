import { UserError } from "./user-error.js";

/** A date on the calendar, as YYYY-MM-DD. */
export type Day = string;

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** Turns instants into the days and clock times of one time zone. */
export class Calendar {
  readonly timezone: string;
  private readonly format: Intl.DateTimeFormat | null = null;
  private readonly midnightOffsets = new Map<number, number>();
  private readonly days = new Map<number, Day>();

  /** With no zone, the system's. `isSystems` says that the one named is, so Date can stand in for Intl. */
  constructor(
    timezone?: string,
    private readonly isSystems = false,
  ) {
    // Loading the zone database costs a tenth of a whole run.
    if (timezone !== undefined && /^(?:Etc\/)?UTC$/i.test(timezone)) {
      this.timezone = "UTC";
      return;
    }
    if (timezone !== undefined && isSystems) {
      this.timezone = timezone;
      return;
    }
    try {
      this.format = new Intl.DateTimeFormat("en-US", { timeZone: timezone, timeZoneName: "longOffset" });
    } catch {
      throw new UserError(
        `"${timezone}" is not a time zone.`,
        "Use a name such as Europe/Paris, America/New_York or UTC.",
      );
    }
    // With TZ set to a rule or a file, the system's zone has an offset but no name.
    this.timezone =
      this.format.resolvedOptions().timeZone ?? /GMT(?!.00:00).+/.exec(this.format.format(0))?.[0] ?? "UTC";
  }

  dayOf(time: number): Day {
    const index = Math.floor((time + this.offsetAt(time)) / DAY_MS);
    let day = this.days.get(index);
    if (day === undefined) {
      day = dayAt(index * DAY_MS);
      this.days.set(index, day);
    }
    return day;
  }

  /** HH:MM. */
  clockOf(time: number): string {
    return new Date(time + this.offsetAt(time)).toISOString().slice(11, 16);
  }

  /** The day's first instant. Searched for, since a change of clocks can skip midnight. */
  startOf(day: Day): number {
    let [before, within] = [Date.parse(day) - DAY_MS, Date.parse(day) + DAY_MS];
    while (within - before > MINUTE_MS) {
      const middle = before + Math.floor((within - before) / 2 / MINUTE_MS) * MINUTE_MS;
      if (middle + this.offsetAt(middle) >= Date.parse(day)) within = middle;
      else before = middle;
    }
    return within;
  }

  private offsetAt(time: number): number {
    if (!this.format && !this.isSystems) return 0;
    const midnight = Math.floor(time / DAY_MS) * DAY_MS;
    const offset = this.offsetAtMidnight(midnight);
    return offset === this.offsetAtMidnight(midnight + DAY_MS) ? offset : this.lookUp(time);
  }

  private offsetAtMidnight(midnight: number): number {
    const offset = this.midnightOffsets.get(midnight) ?? this.lookUp(midnight);
    this.midnightOffsets.set(midnight, offset);
    return offset;
  }

  private lookUp(time: number): number {
    if (!this.format) return -Math.round(new Date(time).getTimezoneOffset()) * MINUTE_MS;
    const [, sign, hours = 0, minutes = 0] = /GMT([+\u2212-])(\d\d):(\d\d)/.exec(this.format?.format(time) ?? "") ?? [];
    return (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
  }
}

export function isoTime(time: number): string {
  return new Date(time).toISOString();
}

function dayAt(utcTime: number): Day {
  return isoTime(utcTime).slice(0, 10);
}

export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) && dayAt(Date.parse(text)) === text;
}

export function addDays(day: Day, days: number): Day {
  return dayAt(Date.parse(day) + days * DAY_MS);
}

export function daysFrom(first: Day, last: Day): Day[] {
  return Array.from({ length: daysBetween(first, last) + 1 }, (_, index) => addDays(first, index));
}

export function daysBetween(first: Day, last: Day): number {
  return Math.round((Date.parse(last) - Date.parse(first)) / DAY_MS);
}

/** 0 for Monday, to 6 for Sunday. */
export function weekdayOf(day: Day): number {
  return (new Date(day).getUTCDay() + 6) % 7;
}

export function mondayOf(day: Day): Day {
  return addDays(day, -weekdayOf(day));
}
