import { defineConfig } from "vitest/config";

// Many tests start the built binary and git several times.
export default defineConfig({ test: { include: ["test/**/*.test.js"], testTimeout: 60_000, hookTimeout: 60_000 } });
