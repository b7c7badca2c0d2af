import { setFlagsFromString } from "node:v8";

/** Node 20 has only V8's slowest optimizing compiler. Later versions have a quick one too, and are left alone. */
const IS_NODE_20 = process.versions.v8.startsWith("11.3.");

const USUAL_BUDGET = "--interrupt-budget=67584";

/**
 * Each flag, and its default. Other threads compile and collect meanwhile, so only a flag that V8 reads once for each
 * decision may be here. It aborts when --max-inlined-bytecode-size or --concurrent-marking changes under it.
 */
type Tuning = readonly (readonly [tuned: string, usual: string])[];

const [TUNED, USUAL] = [0, 1] as const;

/** Long work spends a fifth of its time compiling, which less inlining halves. */
export const QUICK_COMPILER: Tuning = [
  ["--interrupt-budget=150000", USUAL_BUDGET],
  ["--max-inlined-bytecode-size-cumulative=150", "--max-inlined-bytecode-size-cumulative=920"],
  ["--no-turbo-inline-array-builtins", "--turbo-inline-array-builtins"],
  ["--no-turbo-loop-peeling", "--turbo-loop-peeling"],
];

/** A scan also leaves no core free to help the collector, and slow heap growth bounds its memory. */
export const LONG_SCAN: Tuning = [
  ...QUICK_COMPILER,
  ["--no-parallel-scavenge", "--parallel-scavenge"],
  ["--heap-growing-percent=30", "--heap-growing-percent=0"],
];

/** What holds when nothing else is tuned. */
let standing: Tuning = [];

function set(tuning: Tuning, which: 0 | 1): void {
  if (IS_NODE_20) for (const flags of tuning) setFlagsFromString(flags[which]);
}

/**
 * A report is over before most compiled code pays for itself, so only what stays hot is compiled. Most of what it
 * makes stays alive, so the young heap grows at once. Call it late: while a flag is changed, Node compiles its own
 * modules afresh.
 */
export function tuneForReport(): void {
  standing = [
    ["--interrupt-budget=500000", USUAL_BUDGET],
    ["--semi-space-growth-factor=16", "--semi-space-growth-factor=2"],
  ];
  set(standing, TUNED);
}

/** For work that starts a thread, which would otherwise compile all of Node's modules. */
export function untuned<Result>(work: () => Result): Result {
  set(standing, USUAL);
  try {
    return work();
  } finally {
    set(standing, TUNED);
  }
}

/** `work` calls `tune` once it has loaded its code. */
export async function withTuning(tuning: Tuning, work: (tune: () => void) => Promise<void>): Promise<void> {
  set(standing, USUAL);
  try {
    await work(() => set(tuning, TUNED));
  } finally {
    set(tuning, USUAL);
    set(standing, TUNED);
  }
}
