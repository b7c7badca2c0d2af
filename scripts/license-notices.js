import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The licence of each package that esbuild put into a bundle. */
export function licenseNotices(root, { inputs }) {
  const inlined = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const notices = [...new Set(inlined)].sort().map((folder) => {
    const license = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace(/^.*node_modules\//, "")}\n\n${readFileSync(join(root, folder, license), "utf8")}`;
  });
  return notices.join("\n\n");
}
