import type Database from "better-sqlite3";
import { fingerprint } from "../../../core/fingerprint.js";
import { Projection } from "../database.js";

// Every query of cursorDiskKV. Each is by exact key or by key range, so it uses the index.

const COMPOSER = new Projection({
  createdAt: "createdAt",
  updatedAt: "lastUpdatedAt",
  model: "modelConfig.modelName",
  headers: "fullConversationHeadersOnly",
  usageData: "usageData",
  workspace: "workspaceIdentifier",
  subComposers: "subComposerIds",
  subagents: "subagentComposerIds",
  parent: "subagentInfo.parentComposerId",
});

const BUBBLE = new Projection({
  id: "bubbleId",
  type: "type",
  text: "text",
  createdAt: "createdAt",
  timing: "timingInfo",
  requestId: "requestId",
  usageUuid: "usageUuid",
  model: "modelInfo.modelName",
  tokenCount: "tokenCount",
  failure: "errorDetails.error",
  toolName: "toolFormerData.name",
  toolCallId: "toolFormerData.toolCallId",
  toolStatus: "toolFormerData.status",
  toolDecision: "toolFormerData.userDecision",
  toolArguments: "toolFormerData.rawArgs",
  toolParameters: "toolFormerData.params",
  toolResult: "toolFormerData.result",
  toolError: "toolFormerData.error",
});

export type ComposerRow = ReturnType<typeof COMPOSER.read>;
export type BubbleRow = ReturnType<typeof BUBBLE.read>;

const COMPOSERS = "composerData:";
const BUBBLES = "bubbleId:";
const IN_RANGE = "FROM cursorDiskKV WHERE key >= ? AND key < ?";
const AS_JSON = "iif(json_valid(CAST(cursorDiskKV.value AS TEXT)), CAST(cursorDiskKV.value AS TEXT), '{}')";
/** Room for "On branch" and the longest name. */
const STATUS_CHARACTERS = 220;

/** The keys that start with a prefix, which ends in a colon. */
function range(prefix: string): [string, string] {
  return [prefix, `${prefix.slice(0, -1)};`];
}

export class ChatTables {
  private readonly statements = new Map<string, Database.Statement<unknown[]>>();

  constructor(private readonly database: Database.Database) {}

  /**
   * For each conversation, a value that changes when one of its rows is written, added or removed.
   * Writing a key gives it a new rowid, so no value has to be read.
   */
  signatures(): Map<string, string> {
    const parts = new Map<string, number[]>();
    const composers = `SELECT key, rowid, octet_length(value) ${IN_RANGE}`;
    for (const [key, ...rest] of this.rows<[string, ...number[]]>(composers, ...range(COMPOSERS))) {
      parts.set(key.slice(COMPOSERS.length), rest);
    }
    // Messages can outlive their conversation's row, so their own keys are stepped through.
    for (let [from, end] = range(BUBBLES); ; ) {
      const [key] = this.rows<[string]>(`SELECT key ${IN_RANGE} ORDER BY key LIMIT 1`, from, end)[0] ?? [];
      if (key === undefined) break;
      const id = key.slice(BUBBLES.length, key.lastIndexOf(":"));
      const own = range(`${BUBBLES}${id}:`);
      const [tally = []] = this.rows<number[]>(`SELECT count(*), total(rowid) ${IN_RANGE}`, ...own);
      if (id !== "") parts.set(id, [...(parts.get(id) ?? []), ...tally]);
      from = id === "" ? `${key}\x01` : own[1];
    }
    return new Map([...parts].map(([id, numbers]) => [id, fingerprint(...numbers)]));
  }

  composer(id: string): ComposerRow {
    const sql = `SELECT ${COMPOSER.sql("value")} FROM cursorDiskKV WHERE key = ?`;
    return COMPOSER.read(this.rows<[string | null]>(sql, COMPOSERS + id)[0]?.[0]);
  }

  /** By id, in the order of writing. */
  bubbles(id: string): Map<string, BubbleRow> {
    const prefix = `${BUBBLES}${id}:`;
    const sql = `SELECT key, ${BUBBLE.sql("value")}, rowid ${IN_RANGE}`;
    return new Map(
      this.rows<[string, string | null, number]>(sql, ...range(prefix))
        .filter(([key, row]) => row !== null && !key.includes(":", prefix.length))
        .sort((a, b) => a[2] - b[2])
        .map(([key, row]) => [key.slice(prefix.length), BUBBLE.read(row)]),
    );
  }

  /** The oldest conversations hold their messages themselves. */
  inlineBubbles(id: string): BubbleRow[] {
    const sql = `SELECT ${BUBBLE.sql("message.value")} FROM cursorDiskKV, json_each(${AS_JSON}, '$.conversation') AS message
      WHERE cursorDiskKV.key = ? ORDER BY message.key`;
    return this.rows<[string | null]>(sql, COMPOSERS + id).map(([row]) => BUBBLE.read(row));
  }

  /** The branch that was checked out at each prompt, by its bubble's id; null for a detached HEAD. */
  branches(id: string): Map<string, string | null> {
    const prefix = `messageRequestContext:${id}:`;
    const sql = `SELECT key, substr(${AS_JSON} ->> '$.gitStatusRaw', 1, ${STATUS_CHARACTERS}) ${IN_RANGE}`;
    return new Map(
      this.rows<[string, string | null]>(sql, ...range(prefix)).flatMap(([key, status]) => {
        const shown = /^(?:On branch (\S+)|HEAD detached)/.exec(status ?? "");
        return shown ? [[key.slice(prefix.length), shown[1] ?? null]] : [];
      }),
    );
  }

  private rows<Row>(sql: string, ...values: string[]): Row[] {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql).raw();
    this.statements.set(sql, statement);
    return statement.all(...values) as Row[];
  }
}
