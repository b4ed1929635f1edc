// Other people's repositories, from a fresh clone to a page in the browser: npm run test:projects -- FOLDER…
// VESSEL_TEST_REGISTRIES lists the hosts of the package registries, with commas. The machine can name no other.
import { lookup } from "node:dns/promises";
import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { execa } from "execa";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { findProgram } from "../../cli/core/programs.ts";
import { presetNamed } from "../../cli/project/presets.ts";
import { CACHE } from "../support/cache.ts";
import { writeTree } from "../support/files.ts";
import { Laptop } from "../support/laptop.ts";
import { startMiseMirror } from "../support/mise-mirror.ts";
import { podmanEnv } from "../support/podman.ts";
import { standInFor } from "../support/stand-ins.ts";

const listed = (name, separator) => (process.env[name] ?? "").split(separator).filter(Boolean);
const REGISTRIES = listed("VESSEL_TEST_REGISTRIES", ",");
const SCREENSHOTS = join(CACHE, "projects");
const PATIENCE_MS = 300_000;

// A dev container's image and features cannot be pulled here.
const INIT = ["init", "--yes", "--provider", "docker", "--no-convert"];

/** Settings under which a container has no name server, and knows the registries' addresses alone. */
async function confined(folder) {
  const hosts = await Promise.all(REGISTRIES.map(async (name) => `${(await lookup(name, 4)).address} ${name}\n`));
  const settings = `[containers]\ndns_servers = ["127.0.0.1"]\nbase_hosts_file = "${join(folder, "hosts")}"`;
  const conf = readFileSync(podmanEnv.CONTAINERS_CONF, "utf8").replace("[containers]", settings);
  writeTree(folder, { hosts: `127.0.0.1 localhost\n::1 localhost\n${hosts.join("")}`, "containers.conf": conf });
  return { ...podmanEnv, CONTAINERS_CONF: join(folder, "containers.conf") };
}

/** What mise downloads comes from the mirror, which a reverse forward brings to the machine. */
async function useMirror(laptop, config) {
  const exact = ["pnpm", "bun"].filter((name) => /^\d+\.\d+\.\d+$/.test(config.tools?.[name]));
  const npm = Object.fromEntries(exact.map((name) => [name, [config.tools[name]]]));
  const mirror = await startMiseMirror({ registries: REGISTRIES, npm });
  onTestFinished(() => mirror.stop());
  const env = { ...config.env, ...mirror.env };
  laptop.write({ "vessel.yml": stringify({ ...config, env, reverse: [new URL(mirror.url).port] }) });
}

async function openPage() {
  const args = ["--no-sandbox", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  return page;
}

/** Chromium drops its requests whenever any container on this computer joins the network, so that is tried again. */
async function load(page, url) {
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("requestfailed", (request) => problems.push(`${request.url()} ${request.failure().errorText}`));
  do {
    problems.length = 0;
    const response = await page
      .goto(url, { waitUntil: "networkidle" })
      .catch((error) => void problems.push(error.message));
    if (response) expect(response.status(), await page.content()).toBeLessThan(400);
  } while (problems.some((problem) => problem.includes("ERR_NETWORK_CHANGED")));
  const hasText = "document.body.innerText.trim().length > 20";
  await page.waitForFunction(hasText, undefined, { timeout: 60_000 }).catch(() => {
    throw new Error(`The page stays blank:\n${problems.slice(0, 20).join("\n")}`);
  });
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

test.each(listed("VESSEL_TEST_PROJECTS", "\n"))(
  "%s runs from a fresh clone",
  async (source) => {
    expect(REGISTRIES, "VESSEL_TEST_REGISTRIES").not.toEqual([]);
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
