// `npm run picture` makes the README's picture: what a real run printed, beside the page that it served.
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { presetNamed } from "../../cli/project/presets.ts";
import { load, openPage } from "../support/browser.ts";
import { confined } from "../support/confined.ts";
import { Laptop } from "../support/laptop.ts";
import { standInFor } from "../support/stand-ins.ts";
import { vesselInTerminal } from "../support/terminal.ts";

const COLUMNS = 76;
const STYLE = `body { margin: 0; padding: 14px; display: flex; gap: 14px; width: max-content; background: #e8eaee }
  section { border-radius: 8px; overflow: hidden; background: #16181d; color: #dde1e8 }
  header { padding: 7px 14px; background: #2c303a; font: 13px "DejaVu Sans", sans-serif }
  pre { margin: 10px 14px; width: ${COLUMNS}ch; font: 12px/1.3 "DejaVu Sans Mono", monospace }
  b { color: #7ee0a3 } img { display: block }`;

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

test("the picture", { timeout: 20 * 60_000 }, async () => {
  const laptop = new Laptop();
  onTestFinished(() => laptop.dispose(), 300_000);
  Object.assign(laptop.env, await confined(laptop.root));
  await execa("npx", ["--yes", "create-vite@7.1.2", "shop", "--template", "react"], { cwd: laptop.root });
  await standInFor(presetNamed("node").image);

  const init = await vesselInTerminal(laptop, ["init", "--yes", "--provider", "docker"], { columns: COLUMNS });
  const made = await init.waitFor("Next: vessel start", 300_000);
  const start = await vesselInTerminal(laptop, ["start"], { columns: COLUMNS });
  await start.waitFor(/http:\S+ answers/, 600_000);
  const url = `http://localhost:${(await laptop.json(["status"])).ports[0].local}`;
  const page = await openPage({ viewport: { width: 560, height: 700 }, deviceScaleFactor: 1.5 });
  await load(page, url);
  const heading = "Saved on the laptop";
  laptop.write({ "src/App.jsx": laptop.read("src/App.jsx").replace(/<h1>.*<\/h1>/, `<h1>${heading}</h1>`) });
  await page.getByText(heading).waitFor();
  const ran = await start.waitFor("Synced src/App.jsx");

  const shown = (command, screen) => `<b>$ ${command}</b>\n${escaped(screen.replace(/\n(\[\w+\] *)?(?=\n)/g, ""))}`;
  const text = `${shown("vessel init --yes --provider docker", made)}\n\n${shown("vessel start", ran)}`;
  await page.setViewportSize({ width: 560, height: Math.ceil(text.split("\n").length * 15.6) + 20 });
  const shot = (await page.screenshot()).toString("base64");
  await page.goto("about:blank");
  await page.setContent(`<!doctype html><style>${STYLE}</style><section><header>~/shop</header><pre>${text}</pre></section>
    <section><header>${url}</header><img width="560" src="data:image/png;base64,${shot}"></section>`);
  await page.setViewportSize({ width: 1300, height: 1300 });
  await page.locator("body").screenshot({ path: join(packagePath("docs"), "first-run.png") });
  await start.press("C-c");
  expect(await start.waitFor("Stopped.", 60_000)).not.toContain("Error");
});
