import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newMachine } from "../support/machine.js";

test("the build's rehearsal does without a temporary folder", () => {
  const { root, env } = newMachine();
  const missing = join(root, "missing");
  const script = new URL("../../scripts/rehearse.js", import.meta.url);
  const code = `import { rehearse } from ${JSON.stringify(script)}; rehearse(${JSON.stringify(root)});`;
  const options = { env: { ...env, TMPDIR: missing, TEMP: missing, TMP: missing }, encoding: "utf8" };
  expect(spawnSync(process.execPath, ["--input-type=module", "-e", code], options)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("No bytecode was saved"),
  });
});
