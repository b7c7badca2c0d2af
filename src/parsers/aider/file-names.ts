export const CHAT_HISTORY = ".aider.chat.history.md";
export const INPUT_HISTORY = ".aider.input.history";
export const CONFIG = ".aider.conf.yml";

/** A copy may have lost its dot or gained a prefix, and its input history with it. */
export function inputHistoryBeside(history: string): string[] {
  const beside = history.replace(/chat\.history\.md$/, "input.history");
  return beside === history ? [] : [beside];
}
