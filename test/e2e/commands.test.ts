import { mkdirSync, openSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { terminalProblem } from "../../cli/machines/providers/local/terminal.ts";
import { cannotTest } from "../support/needs.ts";
import { outputOf, type Project, sharedProject } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";
import { until } from "../support/wait.ts";

const noTerminal = cannotTest("a terminal on the machine", terminalProblem());

let shop: Project;
sharedProject(
  {
    files: { "src/app.txt": "app", ".gitignore": "build/\n" },
    config: { commands: { args: "printf '<%s>'", here: { local: "pwd" }, there: "pwd" } },
  },
  (project) => {
    shop = project;
  },
);

test("one argument is a shell line, and several stay exactly those arguments", async () => {
  expect((await shop.ok(["--", "echo a && echo $((1 + 2))"])).stdout).toBe("a\n3");
  const words = ["a b", "", "it's", '"$HOME"', "*", "\\", "`id`", "é\nx", "--no-sync", "-v", "--"];
  const expected = words.map((word) => `<${word}>`).join("");
  expect((await shop.ok(["--", "printf", "<%s>", ...words])).stdout).toBe(expected);
  expect((await shop.ok(["cmd", "printf", "<%s>", ...words])).stdout).toBe(expected);
  expect((await shop.ok(["run", "args", ...words])).stdout).toBe(expected);
});

test("stdin, both outputs and the exit code pass through", async () => {
  const input = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 256));
  const result = await shop.run(["--", "cat; echo oops >&2; exit 255"], {
    input,
    encoding: "buffer",
    stripFinalNewline: false,
  });
  expect(input.equals(result.stdout)).toBe(true);
  expect([Buffer.from(result.stderr).toString(), result.exitCode]).toEqual(["oops\n", 255]);
  const full = await shop.run(["--", "echo", "lost"], { stdout: openSync("/dev/full", "w"), all: false });
  expect(full).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("no room") });
  expect((await shop.run(["--", "kill -KILL $$"])).exitCode).toBe(137);
  expect((await shop.run(["--", "no-such-program", "x"])).exitCode).toBe(127);
});

test("a command runs in the twin of the current folder, and a named one at the root", async () => {
  const cwd = join(shop.project, "src");
  expect((await shop.ok(["--", "pwd"], { cwd })).stdout).toBe(join(shop.remote, "src"));
  expect((await shop.ok(["run", "there"], { cwd })).stdout).toBe(shop.remote);
  expect((await shop.ok(["run", "here"], { cwd })).stdout).toBe(shop.project);
  expect((await shop.ok(["run"])).stdout).toMatch(/here +laptop +pwd/);
  expect(await shop.run(["run", "nope"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("args, here, there"),
  });
  mkdirSync(join(shop.project, "build"));
  const ignored = await shop.run(["--", "touch", "misplaced"], { cwd: join(shop.project, "build") });
  expect(ignored).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Is it ignored?") });
});

test("a command never sees stale code, and its output is local when it returns", async () => {
  for (let round = 0; round < 5; round++) {
    rmSync(join(shop.project, "deep"), { recursive: true, force: true });
    shop.write({ "deep/er/and/deeper/in.txt": `round ${round}` });
    await shop.ok(["--", `mkdir -p out/${round}/x && cp deep/er/and/deeper/in.txt out/${round}/x/`]);
    expect(shop.read(`out/${round}/x/in.txt`)).toBe(`round ${round}`);
  }
});

test("no pass is made when nothing has changed, and a burst takes few", async () => {
  const passes = async () => (await shop.status()).syncs[0].passes;
  await shop.ok(["--", "true"]);
  const before = await passes();
  await shop.ok(["--", "true"]);
  expect(await passes()).toBe(before);

  await shop.ok(["--", "mkdir -p build && cd build && seq 500 | xargs touch"]);
  shop.write(Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`build/${index}`, ""])));
  await shop.ok(["--", "true"]);
  expect(await passes()).toBe(before);

  shop.write(Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`many/${index % 50}/${index}`, "x"])));
  expect((await shop.ok(["--", "find many -type f | wc -l"])).stdout).toBe("2000");
  expect((await passes()) - before).toBeLessThan(12);
  rmSync(join(shop.project, "many"), { recursive: true });
});

test.each([
  ["SIGINT", 41],
  ["SIGTERM", 42],
])("%s reaches the remote command", async (signal, code) => {
  const command = shop.run(["--", "trap 'exit 41' INT; trap 'exit 42' TERM; echo ready; while :; do sleep 0.1; done"]);
  const output = outputOf(command);
  await until(() => output().includes("ready"));
  command.kill(signal);
  expect((await command).exitCode).toBe(code);
});

test("a command that is killed here ends over there", async () => {
  const command = shop.run(["--", "sleep", "987"]);
  const sleeping = () => shop.processes().some((process) => process.command === "sleep 987");
  await until(sleeping);
  command.kill("SIGKILL");
  await until(() => !sleeping());
  await command;
});

test.skipIf(noTerminal)("in a terminal there is a terminal over there, and Ctrl+C goes to it", async () => {
  expect((await shop.run(["--", "test -t 0"])).exitCode).toBe(1);
  const terminal = await vesselInTerminal(shop, ["ssh"], { cwd: join(shop.project, "src") });
  await terminal.answer(/app\/src[$#]/, "test -t 1 && echo tty-$((40 + 2)); sleep 100");
  await terminal.waitFor("tty-42");
  await terminal.press("C-c");
  await terminal.answer(/\^C\n.*[$#]/, "echo made > by-hand.txt; exit 5");
  expect(await terminal.exitCode()).toBe(5);
  expect(shop.read("src/by-hand.txt")).toBe("made\n");
});

test("logs -f follows until Ctrl+C, and leaves nothing running", async () => {
  const logs = shop.run(["logs", "-f"]);
  const output = outputOf(logs);
  await until(() => output().includes("machine.log"));
  await shop.ok(["--", 'echo a new line >> "$VESSEL_LOG_DIR/machine.log"']);
  await until(() => output().includes("a new line"));
  logs.kill("SIGINT");
  expect((await logs).exitCode).toBe(130);
  await until(() => !shop.processes().some(({ command }) => command.startsWith("tail ")));
});

test("doctor finds a healthy project healthy", async () => {
  const { checks } = JSON.parse((await shop.run(["doctor", "--json"])).stdout);
  const statuses = Object.fromEntries(checks.map(({ name, status }) => [name, status]));
  expect(statuses).toMatchObject({
    Node: "ok",
    ssh: "ok",
    Mutagen: "ok",
    Machine: "ok",
    Ports: "ok",
    "Watch limit": "ok",
    "Local leftovers": "ok",
  });
  expect(checks.filter(({ status, fix }) => status === "failed" || (status !== "ok" && !fix))).toEqual([]);
});

test("a script's next command takes a channel that is already open, and a closed pipe still ends it", async () => {
  const standing = () => shop.processes().filter(({ command }) => /^sh -c .*read -r line && eval/.test(command));
  await shop.ok(["--", "true"]);
  const [{ pid }] = await until(() => standing().length > 0 && standing());
  expect((await shop.ok(["--", "sh", "-c", "echo $PPID; cat"], { input: "fed\n" })).stdout).toBe(`${pid}\nfed`);

  const endless = shop.run(["--", "yes"], { buffer: false, all: false });
  endless.stdout.once("data", () => endless.stdout.destroy());
  expect((await endless).exitCode).toBe(141);
});
