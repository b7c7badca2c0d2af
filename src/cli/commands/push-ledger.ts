import { serverPushView } from "../../render/views/server-push.js";
import { pushToServer } from "../../reports/server/push.js";
import { addressOf } from "../../team/postgres/address.js";
import type { Invocation } from "../invocation.js";

export async function run(invocation: Invocation<{ dryRun?: boolean }>, url: string): Promise<void> {
  // A wrong address should not have to wait for a scan.
  addressOf(url, invocation.host.env);
  const connection = invocation.flags.dryRun ? null : await invocation.connect(url);
  const { books } = await invocation.open("all", null);
  await invocation.show(await pushToServer(books, connection), serverPushView);
}
