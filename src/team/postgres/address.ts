import { UserError } from "../../core/user-error.js";

const CONNECT_SECONDS = 5;

export interface Address {
  /** It may hold a password, so it is for the driver alone. */
  readonly connectionString: string;
  readonly connectionTimeoutMillis: number;
}

/** No error repeats any of `typed`: in a URL that is not well formed, the password could be anywhere. */
export function addressOf(typed: string, env: Readonly<Record<string, string | undefined>>): Address {
  const [, authority = "", rest] = /^postgres(?:ql)?:\/\/([^/?#]*)([^#@]*)$/.exec(typed) ?? [];
  if (rest === undefined || !URL.canParse(`postgres://${authority.replace(/@$/, "@host")}`)) {
    throw new UserError(
      "--ledger is not a PostgreSQL URL.",
      "Write it as postgres://user@host:5432/database, with the password in PGPASSWORD or percent-encoded.",
    );
  }
  const query = new URLSearchParams(/\?.*/s.exec(rest)?.[0]);
  const seconds = Number(query.get("connect_timeout") ?? env.PGCONNECT_TIMEOUT);
  return {
    // So that sslmode means what it does to psql.
    connectionString: `${typed}${rest.includes("?") ? "&" : "?"}uselibpqcompat=true`,
    connectionTimeoutMillis: (seconds > 0 ? seconds : CONNECT_SECONDS) * 1000,
  };
}
