/** What can be wrong with a log. Each meaning is followed by a count. */
export const DIAGNOSTICS = {
  "bad-line": {
    meaning: "Lines skipped because they are not JSON, or hold over 5 million values",
    fix: "A crash can tear a line. Only the request on that line, if any, is lost.",
  },
  "long-line": {
    meaning: "Lines skipped because they are over 256 MB",
    fix: "No assistant writes such a line. Check what else wrote to the file.",
  },
  "bad-usage": {
    meaning: "Requests skipped because their model, counts, time or cost cannot be read",
    fix: "Check what wrote the file, such as a gateway. For an NDJSON log, `spendlog import FILE` names the cause.",
  },
  "usage-not-recorded": {
    meaning: "Sessions from a client that recorded no usage",
    fix: "Their cost cannot be known. Codex records usage from version 0.39, and Aider from 0.46.",
  },
  "bad-time": {
    meaning: "Sessions whose start time cannot be read",
    fix: "Their requests are counted, but show only under --period all. Restore the form YYYY-MM-DD HH:MM:SS.",
  },
  "not-utf8": {
    meaning: "File names and commit subjects in a legacy code page, read as Latin-1",
    fix: "Costs are right, but such a name may not match the repository. Save the file as UTF-8.",
  },
  "counter-mismatch": {
    meaning: "Running totals that disagree with the requests logged",
    fix: "Each logged request is counted. Usage that reached only the running total is not.",
  },
} as const;

export type DiagnosticCode = keyof typeof DIAGNOSTICS;

export const SKIPPED_LINES: readonly DiagnosticCode[] = ["bad-line", "long-line", "bad-usage"];

/** A category and a place, never the log's text. */
export interface Diagnostic {
  readonly kind: "diagnostic";
  readonly code: DiagnosticCode;
  /** The byte at which the line starts. */
  readonly offset: number;
}
