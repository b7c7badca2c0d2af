#!/usr/bin/env node
try {
  const { compile } = require("./bundle.js");
  const [command, ...args] = process.argv.slice(2);
  // The status line runs after every message, so it has a small bundle of its own.
  const isAnswered = command === "statusline" && compile("statusline").run(require).start(args);
  if (!isAnswered) compile("cli").run();
} catch (error) {
  // Left to itself Node exits with 1, which here means a budget warning.
  const cause = error.message.split("\n")[0];
  console.error(`spendlog cannot start: ${cause}\nIn a checkout, run "npm ci" to install and build it.`);
  process.exitCode = 3;
}
