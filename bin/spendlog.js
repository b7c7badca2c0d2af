#!/usr/bin/env node
try {
  require("./bundle.js").start();
} catch (error) {
  // Left to itself Node exits with 1, which here means a budget warning.
  const cause = error.message.split("\n")[0];
  console.error(`spendlog cannot start: ${cause}\nIn a checkout, run "npm ci" to install and build it.`);
  process.exitCode = 3;
}
