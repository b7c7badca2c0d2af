import { CommanderError } from "commander";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { EXIT } from "./exit-codes.js";
import { say } from "./messages.js";
import { runProgram } from "./program.js";

function fail(error: unknown): void {
  process.exitCode = EXIT.failed;
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) process.exitCode = EXIT.fine;
  } else if (error instanceof UserError) {
    say(`error: ${error.message}`, error.fix);
  } else {
    say(`error: ${causeOf(error)}`, "This is a fault in spendlog. Set SPENDLOG_DEBUG=1 to see where it happened.");
    if (process.env.SPENDLOG_DEBUG && error instanceof Error) say(...(error.stack ?? "").split("\n"));
  }
}

function stop(error: unknown): never {
  // The reader has all that it wants.
  if (errorCode(error) !== "EPIPE") fail(error);
  process.exit();
}

process.on("uncaughtException", stop);
process.stdout.on("error", (error) => {
  const fix = "Check where the output is sent.";
  stop(errorCode(error) === "EPIPE" ? error : new UserError(`Cannot write the output: ${causeOf(error)}.`, fix));
});
process.stderr.on("error", () => {});

runProgram(process.argv.slice(2)).catch(fail);
