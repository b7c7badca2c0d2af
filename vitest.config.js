import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    // `npm run freeze` borrows the tests' throwaway machines.
    include: [mode === "freeze" ? "test/release/freeze.js" : "test/**/*.test.js"],
    // Many tests start the built binary and git several times.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
}));
