import { counted } from "../../core/words.js";
import type { ServerPush } from "../../reports/server/push.js";
import { tableOf, type View } from "../document.js";

export function serverPushView({ ledger, requests, added, corrected, withdrawn, rows }: ServerPush): View {
  const outcome =
    ledger === null
      ? `Nothing was sent. A push would bring the server up to date with ${counted(requests, "request")}; --json lists them.`
      : `Pushed to ${ledger}: ${counted(added, "new request")}, ${corrected} corrected, ${withdrawn} withdrawn, ` +
        `${requests - added - corrected} already there.`;
  const table = () =>
    tableOf(rows, [
      { title: "Project", shrink: "cut", least: 24, cell: ({ project }) => project },
      { title: "User", shrink: "cut", least: 16, cell: ({ user }) => user },
      { title: "Requests", align: "right", cell: (row) => row.requests.toLocaleString("en-US") },
    ]);
  return {
    blocks: () => [...(ledger === null && rows.length > 0 ? [table()] : []), { kind: "paragraph", text: outcome }],
    sheet: () => ({
      header: ["project", "user", "requests"],
      rows: rows.map((row) => [row.project, row.user, row.requests]),
    }),
  };
}
