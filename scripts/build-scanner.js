// Compiles assembly/scanner.ts to WebAssembly. The compiler takes seconds, so its result is cached.
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";

const ENTRY = "assembly/scanner.ts";
const INPUTS = [ENTRY, "src/parsers/jsonl/scanner-layout.ts", "scripts/build-scanner.js", "package-lock.json"];
/** 17 pages: the fixed parts of scanner-layout.ts, and the start of the window. */
const OPTIONS = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert", "--initialMemory", "17"];

export async function buildScanner(root, outFile) {
  const hash = createHash("sha256");
  for (const input of INPUTS.map((name) => join(root, name)).filter(existsSync)) hash.update(readFileSync(input));
  const cached = join(root, "node_modules", ".cache", "spendlog", `${hash.digest("hex").slice(0, 16)}.wasm`);
  if (!existsSync(cached)) {
    const { main } = await import("assemblyscript/asc");
    const draft = `${cached}.${process.pid}.wasm`;
    mkdirSync(dirname(cached), { recursive: true });
    const transforms = [inliner((await import("assemblyscript/binaryen")).default)];
    const { error, stderr } = await main([ENTRY, "--baseDir", root, "--outFile", draft, ...OPTIONS], { transforms });
    if (error) throw new Error(`Cannot compile ${ENTRY}:\n${stderr}`);
    renameSync(draft, cached);
  }
  copyFileSync(cached, outFile);
}

/** Node 20 inlines no WebAssembly, and the compiler only the smallest functions. */
function inliner(binaryen) {
  return {
    afterCompile(module) {
      binaryen.setAlwaysInlineMaxSize(300);
      module.runPasses(["inlining"]);
    },
  };
}
