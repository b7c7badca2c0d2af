import { loadPricer } from "../../pricing/pricer.js";
import { ratesView } from "../../render/views/rates.js";
import { describeRates } from "../../reports/rates.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation): Promise<void> {
  const { dataDir, rates } = await invocation.settings();
  const now = invocation.host.now();
  const pricer = loadPricer({ dataDir: invocation.flags.demo ? null : dataDir, overrides: rates, now });
  await invocation.show({ schemaVersion: 1, ...describeRates(pricer, invocation.args[0], now) }, ratesView);
}
