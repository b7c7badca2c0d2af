import { statSync } from "node:fs";
import { countWhile, groupBy } from "../../../core/collections.js";
import type { Fingerprint } from "../../../core/events.js";
import { eachLine } from "../lines.js";
import { localTime } from "./launch.js";
import { openingOf } from "./prompts.js";

interface Entry {
  readonly time: number;
  readonly openings: readonly Fingerprint[];
}

/** Answers to Aider's questions are entries too. */
const ANSWER = /^(?:[ynasd]|yes|no|all|skip)$/i;

/** When each prompt was typed, from `.aider.input.history`. */
export class InputTimes {
  private readonly entries: Entry[] = [];
  private readonly byOpening: Map<Fingerprint, { opening: Fingerprint; index: number }[]>;

  constructor(paths: readonly string[]) {
    for (const path of paths) if (statSync(path, { throwIfNoEntry: false })?.isFile()) this.read(path);
    this.entries.sort((a, b) => a.time - b.time);
    const pairs = this.entries.flatMap(({ openings }, index) => openings.map((opening) => ({ opening, index })));
    this.byOpening = groupBy(pairs, ({ opening }) => opening);
  }

  /** Whether anything was typed between two headers. */
  covers(from: number, to: number): boolean {
    const first = this.entries[countWhile(this.entries, ({ time }) => time < from)];
    return first !== undefined && first.time < to;
  }

  /** Gives the times of the prompts between two headers, which must be asked for in order. */
  between(from: number, to: number): (opening: Fingerprint) => number | null {
    let next = countWhile(this.entries, ({ time }) => time < from);
    let previous: Fingerprint | null = null;
    return (opening) => {
      const alike = this.byOpening.get(opening) ?? [];
      const index = alike[countWhile(alike, (each) => each.index < next)]?.index ?? -1;
      const entry = this.entries[index];
      // A line typed twice running is entered once, so a later entry like it is another prompt's.
      if (!entry || entry.time >= to || (opening === previous && index > next)) return null;
      next = index + 1;
      previous = opening;
      return entry.time;
    };
  }

  private read(path: string): void {
    let time: number | null = null;
    // A prompt too long to read is in the chat history too, and is reported there.
    eachLine(path, ({ text, isLegacy }) => {
      if (text.startsWith("# ")) time = localTime(text.slice(2));
      const typed = text.startsWith("+") ? text.slice(1).trim() : "";
      // A brace on a line of its own opens a prompt of several lines.
      if (time === null || typed === "" || /^\{\w*$/.test(typed)) return;
      const openings = new Set([openingOf(typed, isLegacy), openingOf(typed, true)]);
      if (!ANSWER.test(typed)) this.entries.push({ time, openings: [...openings] });
      time = null;
    });
  }
}
