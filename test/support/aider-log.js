// Writes Aider's files as Aider does.
//
//   const log = aiderLog().launch("2026-03-02 10:00:00").prompt("add a", "2026-03-02 10:01:00").reply("Done.");
//   log.usage("2.4k", "120", "0.01", "0.01").edit("a.txt").writeTo(repo.path);
import { join } from "node:path";
import { writeFile } from "./machine.js";

export const HISTORY = ".aider.chat.history.md";

export function aiderLog() {
  const log = {
    text: "",
    inputs: "",
    raw(text) {
      log.text += text;
      return log;
    },
    header: (time) => log.raw(`\n# aider chat started at ${time}\n\n`),
    output: (...lines) => log.raw(lines.map((line) => `> ${line}  \n`).join("")),
    banner: ({ version = "0.86.1", model = "gpt-4o", format = "diff", editor, repo = ".git with 3 files" } = {}) =>
      log.output(
        `Aider v${version}`,
        `Main model: ${model} with ${format} edit format`,
        ...(editor ? [`Editor model: ${editor} with editor-diff edit format`] : []),
        "Weak model: gpt-4o-mini",
        `Git repo: ${repo}`,
      ),
    launch: (time, banner) => log.header(time).banner(banner),
    /** With a time, it goes into the input history too. */
    prompt(text, time) {
      const lines = text.split("\n");
      if (time) log.inputs += `\n# ${time}.000000\n${lines.map((line) => `+${line}\n`).join("")}`;
      return log.raw(`\n${lines.map((line) => `#### ${line}  \n`).join("")}`);
    },
    reply: (text) => log.raw(`\n${text}\n\n`),
    usage: (sent, received, cost, total = cost) =>
      log.output(
        `Tokens: ${sent} sent, ${received} received.${cost ? ` Cost: $${cost} message, $${total} session.` : ""}`,
      ),
    /** A prompt, its reply and its usage line. */
    ask: (text, time, cost, total) => log.prompt(text, time).reply("Done.").usage("2.4k", "120", cost, total),
    edit: (...paths) => log.output(...paths.map((path) => `Applied edit to ${path}`)),
    commit: (sha, subject) => log.output(`Commit ${sha.slice(0, 7)} ${subject}`),
    writeTo(folder) {
      if (log.inputs) writeFile(join(folder, ".aider.input.history"), log.inputs);
      return writeFile(join(folder, HISTORY), log.text);
    },
  };
  return log;
}

/** One line of the analytics log. */
export function messageSend(time, sent, received, cost, total = cost, model = "gpt-4o") {
  const properties = { main_model: model, prompt_tokens: sent, completion_tokens: received, cost, total_cost: total };
  return `${JSON.stringify({ event: "message_send", properties, user_id: "u1", time: Date.parse(time) / 1000 })}\n`;
}
