import type { DiagnosticCode } from "../../core/diagnostics.js";
import type { Ledger } from "../ledger.js";

export interface LogDiagnostic {
  readonly code: DiagnosticCode;
  readonly path: string;
  readonly count: number;
  readonly firstOffset: number;
  /** When the log last changed; null while it is being read. */
  readonly modified: number | null;
}

/** The worst logs first. */
export function diagnosticsOf(ledger: Ledger): LogDiagnostic[] {
  return ledger
    .sql<LogDiagnostic>(
      `SELECT code, path, count, first_offset AS firstOffset, modified
       FROM diagnostics JOIN logs ON logs.id = log ORDER BY count DESC, path`,
    )
    .all();
}
