import { fileURLToPath } from "node:url";

/** A folder for each release, which `npm run freeze` wrote and nothing may change. */
export const RELEASES = fileURLToPath(new URL("../../fixtures/releases", import.meta.url));
