// The main job on Fly, told once: the stand-in's tests run it, and so does `npm run test:live` against Fly itself.
import { expect } from "vitest";
import { accepts } from "../project.ts";
import { freePort, until } from "../wait.ts";

const SERVER = `const { readFileSync } = require("fs");
require("http").createServer((_, reply) => reply.end(readFileSync("page.txt"))).listen(process.argv[2], "127.0.0.1");
`;

export async function machineState(laptop) {
  return (await laptop.json(["status"])).machine.state;
}

/** `beforeWaking` runs while the machine sleeps, between the two halves. Every wait is at most `patienceMs`. */
export async function tellMainStory(laptop, { idleTimeout, patienceMs, beforeWaking = async () => {} }) {
  const [local, remote] = [await freePort(), await freePort()];
  const page = async () => (await fetch(`http://127.0.0.1:${local}`, { headers: { connection: "close" } })).text();
  const soon = (condition) => until(condition, patienceMs);
  laptop.write({ "server.cjs": SERVER, "page.txt": "first" });

  const flags = ["--provider", "fly", "--forward", `${local}:${remote}`, "--idle-timeout", idleTimeout];
  expect((await laptop.ok(["init", "--yes", ...flags])).all).toMatch(/\$\d/);
  laptop.write({ "vessel.yml": `${laptop.read("vessel.yml")}\nservices:\n  web: node server.cjs ${remote}\n` });

  const session = laptop.run(["start"]);
  let shown = "";
  session.all.on("data", (chunk) => {
    shown += chunk;
  });
  await soon(async () => session.exitCode !== null || (await page()) === "first").catch(() => {});
  expect(await page().catch(() => shown)).toBe("first");

  laptop.write({ "page.txt": "edited here" });
  await soon(async () => (await page()) === "edited here");
  const command = await laptop.run(["--", "id -un > made-there.txt; echo kept > ~/note; exit 7"]);
  expect(command.exitCode, command.all).toBe(7);
  expect(laptop.read("made-there.txt")).toBe("vessel\n");

  session.kill("SIGINT");
  await session;
  await soon(() => laptop.processes().length === 0);
  expect(await accepts(local)).toBe(false);

  await soon(async () => (await machineState(laptop)) === "stopped");
  await beforeWaking();
  laptop.write({ "page.txt": "edited asleep" });
  // The root disk has lasted, so its log shows one install and no unpacking.
  const installs = 'grep -oE "^(Installing|Unpacking the packages)" "$VESSEL_LOG_DIR/machine.log"';
  const woken = await laptop.ok(["--", `${installs}; cat ~/note page.txt`]);
  expect(woken.stdout).toBe("Installing\nkept\nedited asleep");

  await laptop.ok(["destroy", "--yes"]);
  expect((await laptop.ok(["list"])).stdout).not.toContain(laptop.project);
  expect(laptop.read("page.txt")).toBe("edited asleep");
}
