import { counted, withCommas } from "../../core/words.js";
import type { PushPreview } from "../../reports/team.js";
import type { Pulled } from "../../team/pull.js";
import type { Intake } from "../../team/pulled-store.js";
import type { Pushed } from "../../team/push.js";
import type { View } from "../document.js";

export function previewView({ ref, requests, bytes, names, files }: PushPreview): View {
  const inFull = (list: readonly string[]) => list.join(", ") || "none";
  return {
    blocks: () => [
      { kind: "title", text: "What push would publish", aside: ref },
      {
        kind: "facts",
        facts: [
          ["Requests", `${withCommas(requests)}, in ${counted(names.sessions.length, "session")}`],
          ["Files", `${withCommas(files.length)}, ${counted(bytes, "byte")}`],
          ["Users", inFull(names.users)],
          ["Models", inFull(names.models)],
          ["Branches", inFull(names.branches)],
          ["Tags", inFull(names.tags)],
        ],
      },
      {
        kind: "notes",
        notes: [
          "Each request has its time, token counts and session id, and the hashes, times and pull request numbers of its commits. No prompt, code, commit subject or path is among them.",
          "Nothing was sent. Add --json to see the whole of every file.",
        ],
      },
    ],
    sheet: () => ({
      header: ["path", "requests", "bytes"],
      rows: files.map((file) => [file.path, file.requests, file.bytes]),
    }),
  };
}

export function pushView(pushed: Pushed & { remote: string; ref: string }): View {
  const { remote, ref, requests, kept, withdrawn, filesSent, bytesSent } = pushed;
  const sent =
    filesSent > 0 ? `Sent ${counted(filesSent, "file")}, ${counted(bytesSent, "byte")}.` : "Nothing new to send.";
  const held =
    requests > 0
      ? `${ref} on ${remote} holds ${counted(requests, "request")}.`
      : "This machine has no spend in this repository.";
  const text = [sent, ...(withdrawn > 0 ? [`Withdrew ${counted(withdrawn, "request")}.`] : []), held].join(" ");
  return {
    blocks: () => [{ kind: "paragraph", text }],
    sheet: () => ({
      header: ["remote", "ref", "requests", "kept", "withdrawn", "files_sent", "bytes_sent"],
      rows: [[remote, ref, requests, kept, withdrawn, filesSent, bytesSent]],
    }),
  };
}

export function pullView({ remote, refs, added, withdrawn, purged }: Pulled & Intake & { remote: string }): View {
  const changes = [
    `added ${counted(added, "request")}`,
    ...(withdrawn > 0 ? [`removed ${withCommas(withdrawn)} that had been withdrawn`] : []),
    ...(purged > 0 ? [`left out ${withCommas(purged)} that had been purged`] : []),
  ];
  return {
    blocks: () => [
      { kind: "paragraph", text: `Read ${counted(refs.length, "machine")} from ${remote}: ${changes.join("; ")}.` },
      ...(added > 0
        ? [
            {
              kind: "notes",
              notes: ["Reports and budgets count them too. `spendlog report --by user` tells people apart."],
            } as const,
          ]
        : []),
    ],
    sheet: () => ({
      header: ["ref", "added", "withdrawn", "purged"],
      rows: refs.map((each) => [each.ref, each.added, each.withdrawn, each.purged]),
    }),
  };
}
