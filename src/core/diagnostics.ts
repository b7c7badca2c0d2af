/** What can be wrong with a log. Each meaning follows a count. */
export const DIAGNOSTICS = {
  "bad-line": {
    meaning: "lines that are not JSON were skipped",
    fix: "A crash can tear a line. Only the request on that line, if any, is lost.",
  },
  "long-line": {
    meaning: "lines over 256 MB were skipped",
    fix: "No assistant writes such a line. Check what else wrote to the file.",
  },
  "bad-usage": {
    meaning: "requests with impossible token counts were skipped",
    fix: "Check what wrote the file, such as a gateway.",
  },
  "usage-not-recorded": {
    meaning: "sessions come from a client that recorded no usage",
    fix: "Their cost cannot be known. Codex records usage from version 0.39.",
  },
  "counter-mismatch": {
    meaning: "running totals disagree with the requests logged",
    fix: "Each logged request is counted. Usage that reached only the running total is not.",
  },
} as const;

export type DiagnosticCode = keyof typeof DIAGNOSTICS;

/** A category and a place, never the log's text. */
export interface Diagnostic {
  readonly kind: "diagnostic";
  readonly code: DiagnosticCode;
  /** The byte at which the line starts. */
  readonly offset: number;
}
