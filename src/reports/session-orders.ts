/** Apart from the report, so that naming them loads none of it. */
export const SESSION_ORDERS = ["cost", "recent", "tokens", "requests", "duration", "commits"] as const;

export type SessionOrder = (typeof SESSION_ORDERS)[number];
