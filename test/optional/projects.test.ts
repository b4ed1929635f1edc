import { appendFileSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { presetNamed } from "../../cli/project/presets.ts";
import { load, openPage } from "../support/browser.ts";
import { CACHE } from "../support/cache.ts";
import { confined, REGISTRIES } from "../support/confined.ts";
import { Laptop } from "../support/laptop.ts";
import { startMiseMirror } from "../support/mise-mirror.ts";
import { standInFor } from "../support/stand-ins.ts";

const SCREENSHOTS = join(CACHE, "projects");
const PATIENCE_MS = 300_000;

// A dev container's image and features cannot be pulled here.
const INIT = ["init", "--yes", "--provider", "docker", "--no-convert"];

/** What mise downloads comes from the mirror, which a reverse forward brings to the machine. */
async function useMirror(laptop, config) {
  const exact = ["pnpm", "bun"].filter((name) => /^\d+\.\d+\.\d+$/.test(config.tools?.[name]));
  const npm = Object.fromEntries(exact.map((name) => [name, [config.tools[name]]]));
  const mirror = await startMiseMirror({ registries: REGISTRIES, npm });
  onTestFinished(() => mirror.stop());
  const env = { ...config.env, ...mirror.env };
  laptop.write({ "vessel.yml": stringify({ ...config, env, reverse: [new URL(mirror.url).port] }) });
}

/** Saves a change to a style sheet that Vite serves, and waits for it to show with no reload of the page. */
async function expectHotReload(laptop, page, requested) {
  const sources = requested.map((url) => decodeURIComponent(new URL(url).pathname).slice(1));
  const file = sources.find((path) => /^(?!node_modules).*\.(css|vue|svelte)$/.test(path) && laptop.has(path));
  const rule = "body { outline: 7px solid red }";
  await page.evaluate("window.unreloaded = true");
  appendFileSync(join(laptop.project, file), file.endsWith(".css") ? `\n${rule}\n` : `\n<style>${rule}</style>\n`);
  await page.waitForFunction("getComputedStyle(document.body).outlineWidth === '7px'", undefined, { timeout: 60_000 });
  expect(await page.evaluate("window.unreloaded")).toBe(true);
  return file;
}

test.each((process.env.VESSEL_TEST_PROJECTS ?? "").split("\n").filter(Boolean))(
  "%s runs from a fresh clone",
  async (source) => {
    const name = basename(source);
    const laptop = new Laptop({ folder: name });
    // A volume with a real project's dependencies is slow to remove.
    onTestFinished(() => laptop.dispose(), PATIENCE_MS);
    Object.assign(laptop.env, await confined(laptop.root));
    await execa("git", ["clone", "--quiet", source, laptop.project]);
    const { config, notes } = await laptop.json([...INIT, "--dry-run"]);
    expect(notes.filter(({ level }) => level === "blocker")).toEqual([]);
    await standInFor(presetNamed(config.image)?.image ?? config.image);

    const began = Date.now();
    await laptop.ok(INIT);
    await useMirror(laptop, config);
    await laptop.ok(["start", "-d", "--wait", "--timeout", "10m", "--trust"]);
    const seconds = Math.round((Date.now() - began) / 1000);

    const page = await openPage();
    const requested = [];
    page.on("request", (request) => requested.push(request.url()));
    const [{ local }] = (await laptop.json(["status"])).ports;
    await load(page, `http://localhost:${local}/`);
    mkdirSync(SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });

    const { stdout: changes } = await execa("git", ["status", "--porcelain"], { cwd: laptop.project });
    const isVite = requested.some((url) => url.endsWith("/@vite/client"));
    const reloaded = isVite ? `, and a save of ${await expectHotReload(laptop, page, requested)} hot-reloaded` : "";
    console.log(`${name}: "${await page.title()}" after ${seconds} s${reloaded}. In the clone:\n${changes}`);
  },
  30 * 60_000,
);
