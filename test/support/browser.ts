import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { findProgram } from "../../cli/core/system/programs.ts";

export async function openPage(options = {}) {
  const args = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath: findProgram("chromium"), args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  page.setDefaultTimeout(300_000);
  return page;
}

/** Chromium drops its requests whenever any container on this computer joins the network, so that is tried again. */
export async function load(page, url) {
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
