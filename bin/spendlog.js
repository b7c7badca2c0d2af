#!/usr/bin/env node
import("../dist/cli.js").catch((error) => {
  // Left to itself Node exits with 1, which here means a budget warning.
  console.error(`spendlog cannot start: ${error.message}\nIn a checkout, run "npm ci" to install and build it.`);
  process.exitCode = 3;
});
