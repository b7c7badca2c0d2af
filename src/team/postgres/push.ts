import type { TeamRecord } from "../records.js";
import type { Connection } from "./connection.js";
import { type Appraiser, idOf, rowsOf } from "./rows.js";
import { type Batch, type Stored, store } from "./store.js";
import { migrate } from "./versions.js";

const BATCH_SIZE = 5000;

type Session = Pick<TeamRecord, "source" | "session">;

/** One local ledger. */
export interface Pusher extends Appraiser {
  /** Changes when the ledger is built anew, which may then know less than the server does. */
  readonly identity: string;
  /** Each session's records, once. */
  readonly records: AsyncIterable<readonly TeamRecord[]>;
  /** Every session that it knows, with or without requests. */
  readonly sessions: readonly Session[];
  /** It has dropped this request as a repeat of another. A purge is not that. */
  hasDropped(key: bigint): boolean;
}

export interface Pushed extends Stored {
  /** The requests of sessions that were new or had changed. */
  sent: number;
}

/** A session's receipt is committed with its last request, so a push that is cut short resumes there. */
export async function push(connection: Connection, pusher: Pusher): Promise<Pushed> {
  await migrate(connection);
  const id = idOf(pusher.identity);
  const receipts = await connection.rows<Batch["receipts"][number]>(
    "SELECT session, digest FROM spendlog.receipts WHERE pusher = $1",
    [id],
  );
  const unseen = new Map(receipts.map(({ session, digest }) => [session, digest]));
  const pushed = { sent: 0, added: 0, corrected: 0, withdrawn: 0 };
  let batch: Batch = { rows: [], withdrawn: [], receipts: [] };

  async function flush(): Promise<void> {
    const { added, corrected, withdrawn } = await store(connection, id, batch);
    pushed.sent += batch.rows.length;
    pushed.added += added;
    pushed.corrected += corrected;
    pushed.withdrawn += withdrawn;
    batch = { rows: [], withdrawn: [], receipts: [] };
  }

  async function offer(session: Session, records: readonly TeamRecord[]): Promise<void> {
    const rows = rowsOf(records, pusher);
    const receipt = { session: sessionId(session), digest: idOf(rows.map(({ request }) => request)) };
    const earlier = unseen.get(receipt.session);
    unseen.delete(receipt.session);
    if (earlier === receipt.digest) return;
    for (const row of rows) {
      if (batch.rows.length >= BATCH_SIZE) await flush();
      batch.rows.push(row);
    }
    if (earlier !== undefined) {
      for (const key of await keysSent(connection, id, session))
        if (pusher.hasDropped(BigInt(key))) batch.withdrawn.push(key);
    }
    batch.receipts.push(receipt);
  }

  for await (const records of pusher.records) if (records[0]) await offer(records[0], records);
  for (const session of pusher.sessions) if (unseen.has(sessionId(session))) await offer(session, []);
  if (batch.receipts.length > 0) await flush();
  return pushed;
}

function sessionId({ source, session }: Session): string {
  return idOf([source, session]);
}

async function keysSent(connection: Connection, pusher: string, { source, session }: Session): Promise<string[]> {
  const rows = await connection.rows<{ key: string }>(
    `SELECT key FROM spendlog.slices JOIN spendlog.services ON services.id = service
     JOIN spendlog.requests ON slice = slices.id WHERE pusher = $1 AND source = $2 AND session = $3`,
    [pusher, source, session.replaceAll("\0", "\ufffd")],
  );
  return rows.map(({ key }) => key);
}
