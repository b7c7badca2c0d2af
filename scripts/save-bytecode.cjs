// Runs the command in its arguments, then saves the bytecode of every function that it reached.
const { writeFileSync } = require("node:fs");
const { setFlagsFromString } = require("node:v8");
const { compile } = require("../bin/bundle.js");

const save = ({ script, bytecodeFile }) => writeFileSync(bytecodeFile, script.createCachedData());

// The status line's bundle is small, so all of it is compiled. Bytecode serves only under the flags it was saved with.
setFlagsFromString("--no-lazy");
const statusLine = compile("statusline");
setFlagsFromString("--lazy");
save(statusLine);

const program = compile("cli");
program.run();
process.on("exit", () => save(program));
