// Runs the command in its arguments, then saves the bytecode of every function that it reached.
const { writeFileSync } = require("node:fs");
const v8 = require("node:v8");
const { compile } = require("../bin/bundle.js");

const save = ({ script, bytecodeFile }) => writeFileSync(bytecodeFile, script.createCachedData());

// The status line's bundle is small, so all of it is compiled. Bytecode serves only under the flags it was saved with.
v8.setFlagsFromString("--no-lazy");
const statusLine = compile("statusline");
v8.setFlagsFromString("--lazy");
save(statusLine);

v8.setFlagsFromString = () => {};
const program = compile("cli");
program.run();
process.on("exit", () => save(program));
