import { setFlagsFromString } from "node:v8";

/** Node 20 has only V8's slowest optimizing compiler. Later versions have a quick one too, and are left alone. */
const IS_NODE_20 = process.versions.v8.startsWith("11.3.");

const USUAL_BUDGET = "--interrupt-budget=67584";

/** Each flag for a scan, and its default. */
const FLAGS = [
  ["--interrupt-budget=150000", USUAL_BUDGET],
  ["--heap-growing-percent=30", "--heap-growing-percent=0"],
  ["--no-parallel-scavenge", "--parallel-scavenge"],
  ["--max-inlined-bytecode-size=120", "--max-inlined-bytecode-size=460"],
  ["--max-inlined-bytecode-size-cumulative=300", "--max-inlined-bytecode-size-cumulative=920"],
  ["--no-turbo-inline-array-builtins", "--turbo-inline-array-builtins"],
  ["--no-turbo-loop-peeling", "--turbo-loop-peeling"],
] as const;

/** What holds outside a scan. */
let budget = USUAL_BUDGET;

function set(flags: readonly string[]): void {
  if (IS_NODE_20) for (const flag of flags) setFlagsFromString(flag);
}

/**
 * A report is over before most compiled code pays for itself, so only what stays hot is compiled.
 * Call it late: while any flag is changed, Node compiles its own modules afresh.
 */
export function compileOnlyHotCode(): void {
  budget = "--interrupt-budget=500000";
  set([budget]);
}

/**
 * Long work spends a fifth of its time compiling, which less inlining halves. It leaves no core free to help
 * the collector, and slow heap growth bounds its memory. `work` calls `tune` once it has loaded its code.
 */
export async function withQuickCompiler(work: (tune: () => void) => Promise<void>): Promise<void> {
  set([USUAL_BUDGET]);
  try {
    await work(() => set(FLAGS.map(([forScan]) => forScan)));
  } finally {
    set([...FLAGS.map(([, usual]) => usual), budget]);
  }
}
