import { setFlagsFromString } from "node:v8";

/** Node 20 has only V8's slowest optimizing compiler. Later versions have a quick one too, and are left alone. */
const IS_NODE_20 = process.versions.v8.startsWith("11.3.");

/** Each flag for a scan, and its default. */
const FLAGS = [
  ["--interrupt-budget=120000", "--interrupt-budget=67584"],
  ["--heap-growing-percent=30", "--heap-growing-percent=0"],
  ["--max-inlined-bytecode-size=120", "--max-inlined-bytecode-size=460"],
  ["--max-inlined-bytecode-size-cumulative=300", "--max-inlined-bytecode-size-cumulative=920"],
  ["--no-turbo-inline-array-builtins", "--turbo-inline-array-builtins"],
  ["--no-turbo-loop-peeling", "--turbo-loop-peeling"],
] as const;

/**
 * A report is over before most compiled code pays for itself, so only what stays hot is compiled.
 * Call it late: once a flag has changed, Node compiles its own modules afresh.
 */
export function compileOnlyHotCode(): void {
  if (IS_NODE_20) setFlagsFromString("--interrupt-budget=500000");
}

/** A long scan spends a fifth of its time compiling, which less inlining halves. Slow heap growth bounds its memory. */
export async function withQuickCompiler(work: () => Promise<void>): Promise<void> {
  const flags = IS_NODE_20 ? FLAGS : [];
  for (const [forScan] of flags) setFlagsFromString(forScan);
  try {
    await work();
  } finally {
    for (const [, usual] of flags) setFlagsFromString(usual);
  }
}
