import { UserError } from "../../../core/user-error.js";

const EXPORT_AGAIN = "Export the file from Cursor's dashboard again, and import it as it is.";

/** What is wrong with an export. The reader adds the file's name. */
export class Fault extends UserError {
  constructor(line: number, cause: string, fix = EXPORT_AGAIN) {
    super(`line ${line}: ${cause}.`, fix);
  }
}
