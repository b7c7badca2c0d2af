import { setFlagsFromString } from "node:v8";

/** Each flag for a scan, and its default in V8 11. */
const FLAGS = [
  ["--max-inlined-bytecode-size=120", "--max-inlined-bytecode-size=460"],
  ["--max-inlined-bytecode-size-cumulative=300", "--max-inlined-bytecode-size-cumulative=920"],
  ["--no-turbo-inline-array-builtins", "--turbo-inline-array-builtins"],
  ["--no-turbo-loop-peeling", "--turbo-loop-peeling"],
] as const;

/**
 * Node 20 has only V8's slowest optimizing compiler, and a long scan spends a fifth of its time in it.
 * Less inlining halves that. Later versions have a quick compiler too, and are left alone.
 */
export async function withQuickCompiler(work: () => Promise<void>): Promise<void> {
  const flags = process.versions.v8.startsWith("11.") ? FLAGS : [];
  for (const [forScan] of flags) setFlagsFromString(forScan);
  try {
    await work();
  } finally {
    for (const [, usual] of flags) setFlagsFromString(usual);
  }
}
