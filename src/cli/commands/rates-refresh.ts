import { refreshRates } from "../../pricing/refresh.js";
import { refreshView } from "../../render/views/rates.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { dataDir, feeds } = await invocation.settings();
  const result = await refreshRates({ dataDir, feeds, now: invocation.host.now() });
  await invocation.show({ schemaVersion: 1, ...result }, refreshView);
}
