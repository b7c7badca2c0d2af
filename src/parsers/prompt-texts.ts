import { sourceById } from "./registry.js";
import { overhearingPrompts } from "./tool-text.js";

export interface PromptMark {
  readonly fingerprint: string;
  readonly characters: number;
}

/**
 * Reads logs again for the words of their prompts, which the ledger does not hold. A prompt is known by
 * its fingerprint, so a log that has changed gives no text rather than the wrong one.
 */
export async function promptTexts(
  logs: readonly { source: string; path: string }[],
): Promise<(prompt: PromptMark) => string | null> {
  const texts = new Map<string, string>();
  const keyOf = ({ fingerprint, characters }: PromptMark) => `${fingerprint} ${characters}`;
  for (const { source, path } of logs) {
    const read = await sourceById(source)?.loadReader();
    try {
      overhearingPrompts(
        (summary, text) => texts.set(keyOf(summary), text),
        () => {
          for (const _ of read?.(path, null) ?? []);
        },
      );
    } catch {
      // The log is gone, or unreadable, which a scan has said already.
    }
  }
  return (prompt) => texts.get(keyOf(prompt)) ?? null;
}
