// Makes the README's picture of the dashboard from the demo. It needs a build, and chromium on the PATH.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { launchChromium } from "../chromium.js";

const pathOf = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
/** The demo's story ends now, so a fixed clock gives the same picture on any day. */
const NOW = Date.parse("2026-12-17T16:30:00Z");
const WIDTH = 1200;

const html = execFileSync(
  process.execPath,
  [`--import=data:text/javascript,Date.now=()=>${NOW}`, pathOf("bin/spendlog.js"), "export", "dashboard", "--demo"],
  { env: { HOME: pathOf("dist"), TZ: "UTC" }, encoding: "utf8", maxBuffer: 1 << 26 },
);

const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: WIDTH, height: 900 }, deviceScaleFactor: 1.5 });
  await page.setContent(html);
  const { y, height } = await page.locator("#time").boundingBox();
  const clip = { x: 0, y: 0, width: WIDTH, height: Math.floor(y + height) + 13 };
  await page.screenshot({ path: pathOf("docs/images/dashboard.png"), clip });
} finally {
  await browser.close();
}
