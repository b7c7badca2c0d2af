import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

// tsc declares all that each module exports, which would have a user of the library install the
// types of SQLite and Node. So only the declarations that the library's own exports reach are kept.

/** tsc starts each top-level statement, or the comment above it, in the first column. */
const STATEMENT = /^(?:\/\*\*[\s\S]*?\*\/\n)?[a-z].*\n(?:[ }\])].*\n)*/gm;
const COMMENT_OR_TEXT = /\/\*\*[\s\S]*?\*\/|"[^"\n]*"/g;
const DECLARED = /^(?:export )?(?:declare )?(?:interface|type|const|function|class) (\w+)/m;
const LINK = /^(import|export) (?:type )?(?:\{(.*)\}|\*) from "(.+)";/m;

export function buildTypes(root, outDir) {
  const all = mkdtempSync(join(tmpdir(), "spendlog-types-"));
  try {
    const tsc = join(root, "node_modules", "typescript", "bin", "tsc");
    const flags = "--noEmit false --noCheck --declaration --emitDeclarationOnly --newLine lf --rootDir src".split(" ");
    execFileSync(process.execPath, [tsc, ...flags, "--outDir", all], { cwd: root, stdio: "inherit" });
    for (const [path, statements] of reached(all)) {
      mkdirSync(dirname(join(outDir, path)), { recursive: true });
      const kept = statements.filter(({ used }) => used.size > 0).map(textOf);
      writeFileSync(join(outDir, path), `${kept.join("")}export {};\n`);
    }
  } finally {
    rmSync(all, { recursive: true, force: true });
  }
}

function reached(folder) {
  const files = new Map();
  /** "*" stands for all of a file's exports. */
  function reach(path, name) {
    if (!files.has(path)) files.set(path, statementsIn(readFileSync(join(folder, path), "utf8")));
    for (const { text, names, isExport, from, used } of files.get(path)) {
      for (const [local, original] of names) {
        if (!(name === "*" ? isExport : name === local) || used.has(local)) continue;
        used.add(local);
        if (from?.startsWith(".")) reach(join(dirname(path), from.replace(/\.js$/, ".d.ts")), original);
        // A word before a colon or a bracket names a field, a parameter or a method.
        const words = from ? [] : text.replace(COMMENT_OR_TEXT, "").matchAll(/\b\w+\b(?!\??[:(])/g);
        for (const [word] of words) reach(path, word);
      }
    }
  }
  reach("index.d.ts", "*");
  return files;
}

function statementsIn(source) {
  return [...source.matchAll(STATEMENT)].map(([text]) => {
    const [, verb, list = "*", from] = LINK.exec(text) ?? [];
    const listed = from ? list.split(",") : (DECLARED.exec(text)?.slice(1) ?? []);
    const spellings = listed.map((each) =>
      each
        .trim()
        .replace(/^type /, "")
        .split(" as "),
    );
    const names = new Map(spellings.map(([original, local = original]) => [local, original]));
    return { text, names, isImport: verb === "import", isExport: /^export /m.test(text), from, used: new Set() };
  });
}

function textOf({ text, names, isImport, from, used }) {
  if (!from || names.has("*")) return text;
  const list = [...used].map((local) => (names.get(local) === local ? local : `${names.get(local)} as ${local}`));
  return `${isImport ? "import type" : "export"} { ${list.join(", ")} } from "${from}";\n`;
}
