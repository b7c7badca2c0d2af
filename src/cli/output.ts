import type { View } from "../render/document.js";
import { renderJson } from "../render/plain-text.js";
import { wantsColor } from "./color.js";
import type { Format } from "./flags.js";

const PIPE_WIDTH = 80;
const LEAST_WIDTH = 30;

export async function print(data: unknown, view: () => View, format: Format, allowColor: boolean): Promise<void> {
  process.stdout.write(await rendered(data, view, format, allowColor));
}

async function rendered(data: unknown, view: () => View, format: Format, allowColor: boolean): Promise<string> {
  if (format === "json") return renderJson(data);
  if (format === "csv") return (await import("../render/csv.js")).renderCsv(view().sheet());
  if (format === "markdown") return (await import("../render/markdown.js")).renderMarkdown(view().blocks());
  const { env, stdout } = process;
  const width = Math.max(LEAST_WIDTH, Number.parseInt(env.COLUMNS ?? "", 10) || stdout.columns || PIPE_WIDTH);
  const color = wantsColor(allowColor, env, stdout.isTTY);
  return (await import("../render/terminal.js")).renderTerminal(view().blocks(), { width, color });
}
