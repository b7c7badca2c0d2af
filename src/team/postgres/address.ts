import { UserError } from "../../core/user-error.js";

const CONNECT_SECONDS = 5;

export interface Address {
  /** It may hold a password, so it is for the driver alone. */
  readonly connectionString: string;
  readonly connectionTimeoutMillis: number;
}

/** After a wrong separator it would be a part of the host's, the database's or the user's name, which errors print. */
function hasStrayPassword(typed: string): boolean {
  const [place, ...query] = typed.slice(typed.lastIndexOf("@") + 1).split("?");
  const others = query
    .join("?")
    .split("&")
    .filter((setting) => !/^(?:ssl)?password=/.test(setting));
  return /(?:pass(?:word)?|pwd)\s*=/i.test([place, ...others].join());
}

/** No error repeats any of `typed`: in a URL that is not well formed, the password could be anywhere. */
export function addressOf(typed: string, env: Readonly<Record<string, string | undefined>>): Address {
  const [, authority = "", rest] = /^postgres(?:ql)?:\/\/([^/?#]*)([^#@]*)$/.exec(typed) ?? [];
  const isUrl = rest !== undefined && URL.canParse(`postgres://${authority.replace(/@$/, "@host")}`);
  if (!isUrl || hasStrayPassword(typed)) {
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
