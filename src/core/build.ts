/** scripts/build.js writes a hash of the source here. */
declare const SOURCE_HASH: string | undefined;

/** Differs between any two programs that could give different results. Unbuilt source differs from run to run. */
export const BUILD = typeof SOURCE_HASH === "string" ? SOURCE_HASH : String(Math.random());
