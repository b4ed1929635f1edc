// From a folder to a page, with nothing but what `init` works out. The packages come from the real registries.
import { execa } from "execa";
import { beforeAll, expect, test } from "vitest";
import { describeWithNetworkedContainers } from "../support/containers.ts";
import { newLaptop } from "../support/laptop.ts";
import { podmanEnv } from "../support/podman.ts";
import { json } from "../support/sample-projects.ts";
import { standInFor } from "../support/stand-ins.ts";
import { freePort, until } from "../support/wait.ts";

async function start(files) {
  const laptop = newLaptop({ files, env: podmanEnv });
  const git = (...args) =>
    execa("git", ["-c", "user.name=a", "-c", "user.email=a@b", ...args], { cwd: laptop.project });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]]) await git(...args);
  await laptop.ok(["init", "--yes", "--provider", "docker"]);
  await laptop.ok(["start", "-d", "--wait"]);
  const [{ local }] = (await laptop.json(["status"])).ports;
  const page = async () => (await fetch(`http://localhost:${local}/`)).text();
  const untracked = async () => (await git("ls-files", "--others")).stdout.split("\n");
  return { laptop, page, untracked };
}

describeWithNetworkedContainers("an app runs after init and start", () => {
  beforeAll(async () => {
    for (const image of ["node:22-bookworm", "python:3.11-bookworm"]) await standInFor(image);
  }, 900_000);

  test("Express, with a .env from its example", async () => {
    const server = (word) =>
      `require("express")().get("/", (_, r) => r.send("${word} " + process.env.WHO)).listen(process.env.PORT);`;
    const { laptop, page, untracked } = await start({
      "package.json": json({
        scripts: { dev: "node --env-file=.env --watch server.js" },
        dependencies: { express: "5.1.0" },
      }),
      "server.js": server("Hello"),
      ".env.example": `WHO=you\nPORT=${await freePort()}\n`,
    });
    expect(await page()).toBe("Hello you");
    laptop.write({ "server.js": server("Goodbye") });
    await until(async () => (await page()) === "Goodbye you");
    expect((await laptop.ok(["--", "git", "log", "--format=%s"])).stdout).toBe("First");
    expect(await untracked()).toEqual([".env", "package-lock.json", "vessel.yml"]);
  }, 300_000);

  test("Flask, in a folder of its own, with its programs on PATH", async () => {
    const port = await freePort();
    const app = (word) =>
      `from flask import Flask\napp = Flask(__name__)\napp.get("/")(lambda: "${word}")\nif __name__ == "__main__": app.run(port=${port})\n`;
    const { laptop, page, untracked } = await start({
      "backend/requirements.txt": "flask==3.1.2\n",
      "backend/app.py": app("Hello"),
      ".python-version": "3.11\n",
    });
    expect(await page()).toBe("Hello");
    laptop.write({ "backend/app.py": app("Goodbye") });
    await until(async () => (await page()) === "Goodbye");
    expect((await laptop.ok(["--", "flask", "--version"])).stdout).toContain("Flask 3.1.2");
    expect(await untracked()).toEqual(["vessel.yml"]);
  }, 300_000);
});
