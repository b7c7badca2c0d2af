import { writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licenseNotices } from "./license-notices.js";

/** The script and style sheet that `export dashboard` copies into each page. */
export async function buildDashboard(root, dist) {
  const { metafile, outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ["main.ts", "style.css"].map((name) => ({
      in: `src/render/dashboard/browser/${name}`,
      out: "dashboard",
    })),
    outdir: dist,
    bundle: true,
    format: "iife",
    target: ["es2022", "chrome111", "firefox115", "safari16"],
    minify: true,
    legalComments: "none",
    logLevel: "warning",
    metafile: true,
    write: false,
  });
  for (const { path, text } of outputFiles) {
    // Pages get passed on, so the notices travel inside them.
    const notice = path.endsWith(".js") ? `/*!\n${licenseNotices(root, metafile)}*/\n` : "";
    // A browser would hash the text after changing its line ends, and end the element at these marks.
    const code = (notice + text).replace(/\r\n?/g, "\n");
    if (/<\/script|<\/style|<!--/i.test(code)) throw new Error(`${path} cannot be put inside a page.`);
    writeFileSync(path, code);
  }
}
