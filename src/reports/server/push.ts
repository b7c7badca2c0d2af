import { statSync } from "node:fs";
import { compareText } from "../../core/collections.js";
import { toDollars } from "../../core/money.js";
import { promptTokens } from "../../core/tokens.js";
import { Ledger } from "../../ledger/ledger.js";
import type { Pricer } from "../../pricing/pricer.js";
import type { Connection } from "../../team/postgres/connection.js";
import { type Pushed, push } from "../../team/postgres/push.js";
import { type Appraiser, storedProject } from "../../team/postgres/rows.js";
import { ownRecords, type TeamRecord } from "../../team/records.js";
import { attributionOf } from "../attributed.js";
import type { Books } from "../books.js";
import { UNATTRIBUTED } from "../project-names.js";
import { priced } from "../spend.js";

export interface ServerPush extends Pushed {
  readonly schemaVersion: 1;
  /** host:port/database. Null in a dry run, which does not connect. */
  readonly ledger: string | null;
  readonly dryRun: boolean;
  /** All of this machine's, whether or not the server had them. */
  readonly requests: number;
  readonly rows: readonly { readonly project: string; readonly user: string; readonly requests: number }[];
  /** In a dry run, all that a first push would send. */
  readonly records?: readonly object[];
  readonly warnings: readonly string[];
}

/** With no connection, a dry run. */
export async function pushToServer(books: Books, connection: Connection | null): Promise<ServerPush> {
  const { ledger, usage, pricer } = books;
  const rows = new Map<string, { project: string; user: string; requests: number }>();
  async function* tallied() {
    for await (const session of ownRecords(books, await attributionOf(books), null)) {
      for (const { project, user } of session) {
        const key = `${project}\0${user}`;
        const row = rows.get(key) ?? { project: storedProject(project) ?? UNATTRIBUTED, user, requests: 0 };
        rows.set(key, row);
        row.requests++;
      }
      yield session;
    }
  }
  const records: object[] = [];
  let pushed = { sent: 0, added: 0, corrected: 0, withdrawn: 0 };
  if (connection) {
    // Another push from this machine may have sent requests that are newer than this one's snapshot.
    const present = Ledger.open(books.settings.dataDir);
    const holds = "SELECT 1 FROM requests WHERE key = @key UNION SELECT 1 FROM purged WHERE key = @key";
    pushed = await push(connection, {
      ...appraiserOf(pricer),
      identity: identityOf(ledger),
      records: tallied(),
      sessions: usage.scopes.all().filter(({ pulled }) => !pulled),
      hasDropped: (key) => [ledger, present].every((each) => each.sql(holds).get({ key }) === undefined),
    }).finally(() => present.close());
  } else {
    for await (const session of tallied()) for (const record of session) records.push(asData(record));
  }
  const sorted = [...rows].sort(([a], [b]) => compareText(a, b)).map(([, row]) => row);
  return {
    ...{ schemaVersion: 1, ledger: connection?.name ?? null, dryRun: !connection },
    ...{ requests: sorted.reduce((sum, { requests }) => sum + requests, 0), ...pushed, rows: sorted },
    ...(!connection && { records }),
    warnings: [...books.warnings],
  };
}

export function appraiserOf(pricer: Pricer): Appraiser {
  return {
    modelName: pricer.modelName,
    costOf({ service, grades, statedCost, time, tokens, webSearches }) {
      const { cost, priceGrade, tariff } = priced(pricer, {
        service: {
          ...service,
          statedBasis: statedCost?.basis ?? null,
          modelGrade: grades.model,
          tierGrade: grades.tier,
        },
        ...{ grade: grades.usage, requests: 1, time, largestPrompt: promptTokens(tokens), tokens, webSearches },
        statedCost: statedCost?.amount ?? null,
      });
      // The stored cost carries no grade, so a guess there could not be told from a known price.
      return priceGrade === "unsupported" || tariff?.guessed ? null : cost;
    },
  };
}

/** Of the file itself, so that a copy, or a ledger built anew in its place, is another. */
function identityOf({ path }: Ledger): string {
  const { ino, birthtimeMs } = statSync(path ?? "");
  return `${path} ${ino} ${birthtimeMs}`;
}

function asData({ fromLogsAlone, ...record }: TeamRecord): object {
  const { statedCost } = record;
  return { ...record, statedCost: statedCost && { ...statedCost, amount: toDollars(statedCost.amount) } };
}
