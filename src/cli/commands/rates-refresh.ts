import { refreshRates } from "../../pricing/refresh.js";
import { refreshView } from "../../render/views/rates.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { dataDir, feeds } = await invocation.settings();
  const { env, now } = invocation.host;
  const result = await refreshRates({ dataDir, feeds, env, now: now() });
  await invocation.show({ schemaVersion: 1, ...result }, refreshView);
}
