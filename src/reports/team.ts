import { distinct } from "../core/collections.js";
import type { Host } from "../core/host.js";
import { UserError } from "../core/user-error.js";
import { counted } from "../core/words.js";
import type { Codebase } from "../git/attribution/codebases.js";
import { type Checkout, checkoutAround } from "../ledger/places/checkout.js";
import { deflated, fitTest, payloadOf, type RefRecord, shortened } from "../team/payload.js";
import { ownRecords } from "../team/records.js";
import { attributionOf } from "./attributed.js";
import type { Books } from "./books.js";

/** All that a push would publish. */
export interface PushPreview {
  readonly schemaVersion: 1;
  readonly dryRun: true;
  readonly ref: string;
  readonly requests: number;
  readonly bytes: number;
  /** Every name in the files. */
  readonly names: Readonly<Record<"users" | "models" | "branches" | "tags" | "sessions", readonly string[]>>;
  readonly files: readonly {
    readonly path: string;
    readonly requests: number;
    readonly bytes: number;
    readonly content: unknown;
  }[];
  readonly warnings: readonly string[];
}

export function requireCheckout({ cwd }: Host): Checkout {
  const checkout = checkoutAround(cwd);
  if (checkout) return checkout;
  throw new UserError(
    `${cwd} is not in a git repository.`,
    "Run this in a clone of the repository that your team shares.",
  );
}

/** This machine's requests in the repository that the command was run in. */
export async function recordsOfCheckout(books: Books): Promise<RefRecord[]> {
  const attribution = await attributionOf(books);
  const sessions: RefRecord[][] = [];
  for await (const session of ownRecords(books, attribution, attribution.codebases.current as Codebase))
    sessions.push(session);
  const fits = fitTest();
  const records: RefRecord[] = [];
  const beyond: RefRecord[] = [];
  for (const record of sessions.flat()) (fits(record) ? records : beyond).push(record);
  const saved = beyond.map(shortened).filter(fits);
  const warn = (count: number, done: string, what: string) =>
    count > 0 &&
    books.warnings.add(`${done} ${counted(count, "request")} with ${what} beyond the limits in docs/team.md.`);
  warn(saved.length, "Shortened", "names, tags or links");
  warn(beyond.length - saved.length, "Left out", "a time or count");
  return [...records, ...saved];
}

export function previewOf(books: Books, ref: string, records: readonly RefRecord[]): PushPreview {
  const files = [...payloadOf(records)].map(([path, text]) => {
    const content = JSON.parse(text) as { groups: { requests: unknown[] }[] };
    const requests = content.groups.reduce((sum, group) => sum + group.requests.length, 0);
    return { path, requests, bytes: deflated(text).length, content };
  });
  const all = (pick: (record: RefRecord) => string | (string | null)[]) => distinct(records.flatMap(pick)).sort();
  return {
    schemaVersion: 1,
    dryRun: true,
    ref,
    requests: records.length,
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
    names: {
      users: all(({ user }) => user),
      models: all(({ service }) => service.model),
      branches: all(({ shares }) => shares.map(({ branch }) => branch)),
      tags: all(({ tags }) => Object.entries(tags).map((tag) => tag.join("="))),
      sessions: all(({ session }) => session),
    },
    files,
    warnings: [...books.warnings],
  };
}
