/** All that spendlog knows of the machine it runs on. Passed in, so tests can supply their own. */
export interface Host {
  readonly home: string;
  readonly cwd: string;
  readonly platform: NodeJS.Platform;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Milliseconds since 1970 UTC. */
  now(): number;
}
