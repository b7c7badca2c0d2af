/** 1 and 2 are kept for budgets, so that a failure can never pass for a warning. */
export const EXIT = { fine: 0, warning: 1, breach: 2, failed: 3 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];
