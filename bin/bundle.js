// Runs a bundle in dist/ from the bytecode that the build saved, since compiling it takes as long as a
// report. Another version of Node rejects the bytecode and compiles as usual.
const { existsSync, readFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

function compile(name) {
  const filename = join(__dirname, "..", "dist", `${name}.cjs`);
  const bytecodeFile = `${filename}.bytecode`;
  const cachedData = existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined;
  // The bundle is ASCII.
  const source = `(function (require, __filename, module) {${readFileSync(filename, "latin1")}\n})`;
  const script = new Script(source, { filename, cachedData });
  /** Returns what the bundle exports. One that needs no file beside it can do with a `require` that is at hand. */
  function run(load = require("node:module").createRequire(filename)) {
    const bundled = {};
    script.runInThisContext()(load, filename, bundled);
    return bundled.exports;
  }
  return { script, bytecodeFile, run };
}

module.exports = { compile };
