import type { Client } from "pg";
import { causeOf, errorCode, UserError } from "../../core/user-error.js";
import type { Address } from "./address.js";

const KEEP_ALIVE_MS = 10_000;

/** One connection, whose failures are worded for the user. */
export class Connection {
  /** host:port/database, and never a password. */
  readonly name: string;

  private constructor(private readonly client: Client) {
    this.name = `${client.host}:${client.port}/${client.database ?? ""}`;
    // A connection that breaks while idle fails its next query.
    client.on("error", () => {});
  }

  static async open(address: Address): Promise<Connection> {
    const { default: pg } = await import("pg");
    // On reading ~/.pgpass the driver would print a notice that is meant for programmers.
    process.noDeprecation ||= true;
    const options = {
      fallback_application_name: "spendlog",
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
    };
    let connection: Connection;
    try {
      connection = new Connection(new pg.Client({ ...address, ...options }));
    } catch (error) {
      const fix = "Check its escapes, its SSL options and the files that they name.";
      throw new UserError(`Cannot use the URL given to --ledger: ${causeOf(error)}.`, fix);
    }
    try {
      await connection.client.connect();
      return connection;
    } catch (error) {
      void connection.close();
      throw connection.failure(error);
    }
  }

  /** 64-bit and decimal columns arrive as text. */
  async rows<Row>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
    try {
      return (await this.client.query(text, [...values])).rows as Row[];
    } catch (error) {
      throw this.failure(error);
    }
  }

  /** Several statements, with no values. */
  async run(script: string): Promise<void> {
    await this.rows(script);
  }

  /** Whatever was not committed is rolled back. */
  close(): Promise<void> {
    return this.client.end().catch(() => {});
  }

  private failure(error: unknown): UserError {
    const code = errorCode(error) ?? "";
    const message = error instanceof Error ? error.message : "";
    const problem = (cause: string, fix: string) =>
      new UserError(`Cannot use the PostgreSQL ledger at ${this.name}: ${cause}.`, fix);
    if (code.startsWith("28") || message.startsWith("SASL")) {
      const cause = message.includes("client password") ? "it asks for a password" : message;
      return problem(cause, "Check the user, and give the password in PGPASSWORD or ~/.pgpass.");
    }
    if (code === "3D000") return problem(message, "Create the database, or correct its name in the URL.");
    if (code === "42501") return problem(message, "docs/postgres.md lists the rights that a role needs.");
    return problem(
      NETWORK_CAUSES[code] ?? (message === "timeout expired" ? "it did not answer in time" : message || code),
      "Check the address, and that the server is running, then run this again. Nothing has been lost.",
    );
  }
}

const NETWORK_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was broken",
  EPIPE: "the connection was broken",
  ENOTFOUND: "the host is not known",
};

/** As a parameter. PostgreSQL's text can hold neither NUL nor half of a surrogate pair. */
export function asJson(value: unknown): string {
  return JSON.stringify(value).replace(/\\(?:u0000|ud[89a-f]..|\\)/g, (each) => (each === "\\\\" ? each : "\ufffd"));
}
