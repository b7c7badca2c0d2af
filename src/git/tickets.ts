import { createContext, Script } from "node:vm";
import { memoized } from "../core/collections.js";
import { errorCode, UserError } from "../core/user-error.js";
import type { Landing } from "./landing.js";

/** As in PROJ-123, but not the names of standards. */
const USUAL_TICKET =
  /(?<![A-Za-z0-9])(?!(?:UTF|SHA|ISO|RFC|CVE|GPT|AES|TLS|HTTP|PEP)-)[A-Z][A-Z0-9]{1,9}-\d+(?![A-Za-z0-9])/;
const TIME_LIMIT_MS = 1000;

/** Looks in the branch's name, then the commit's subject, then the pull request's title. */
export function ticketFinder(pattern: string | undefined): (landing: Landing) => string | undefined {
  const match = pattern === undefined ? (text: string) => USUAL_TICKET.exec(text) : timeLimited(pattern);
  const ticketIn = memoized((text: string | null | undefined) => {
    const found = text ? match(text) : null;
    return found?.[1] || found?.[0] || undefined;
  });
  return ({ branch, change, pull }) => ticketIn(branch) ?? ticketIn(change?.subject) ?? ticketIn(pull?.title);
}

/** The pattern may come from a repository's config, and a bad one can run for ever. */
function timeLimited(pattern: string): (text: string) => RegExpExecArray | null {
  const context = createContext({ pattern: new RegExp(pattern), text: "" });
  const script = new Script("pattern.exec(text)");
  return (text) => {
    context.text = text;
    try {
      return script.runInContext(context, { timeout: TIME_LIMIT_MS }) as RegExpExecArray | null;
    } catch (error) {
      if (errorCode(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      throw new UserError(
        `git.ticket_pattern takes too long to match "${text}".`,
        "Simplify it: avoid a repeat inside a repeat.",
      );
    }
  };
}
