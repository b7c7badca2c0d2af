// Runs the command in its arguments, then saves the bytecode of every function that it reached.
const { writeFileSync } = require("node:fs");
const { bytecodeFile, start } = require("../bin/bundle.js");

const script = start();
process.on("exit", () => writeFileSync(bytecodeFile, script.createCachedData()));
