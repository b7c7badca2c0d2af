// Runs dist/cli.cjs from the bytecode that the build saved, since compiling it takes as long as a
// report. Another version of Node rejects the bytecode and compiles as usual.
const { existsSync, readFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { join } = require("node:path");
const { Script } = require("node:vm");

const filename = join(__dirname, "..", "dist", "cli.cjs");
const bytecodeFile = `${filename}.bytecode`;

function start() {
  const cachedData = existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined;
  // The bundle is ASCII.
  const source = `(function (require, __filename) {${readFileSync(filename, "latin1")}\n})`;
  const script = new Script(source, { filename, cachedData });
  script.runInThisContext()(createRequire(filename), filename);
  return script;
}

module.exports = { start, bytecodeFile };
