import { spawn } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { unpackSshd } from "../../cli/machines/providers/local/debian.ts";
import { homeOf, layoutOf } from "../../cli/machines/providers/local/layout.ts";
import { provider } from "../../cli/machines/providers/local/provider.ts";
import { runningMachine } from "../../cli/machines/providers/local/running.ts";
import { commandOf, familyOf, listProcesses } from "../../idle-monitor/processes.ts";
import { tempFolder } from "../support/files.ts";
import { AWKWARD_TEXT, machineSpec, newMachine, quietly, startService } from "../support/machines.ts";
import { cannotTest, notInstalled } from "../support/needs.ts";
import { pathWithout } from "../support/path.ts";
import { makeKey, startSshHost } from "../support/sshd.ts";
import { until } from "../support/wait.ts";

// supervisord is slow to start, and only the test of services needs it.
const noServices = cannotTest("services", notInstalled("supervisord"));
const FULL_PATH = process.env.PATH;
process.env.PATH = pathWithout("supervisord");

const localMachine = (changes = {}) => newMachine(provider, "local", changes);
const processesOf = (id) => familyOf(({ pid }) => pid === runningMachine(id).pid);
const pidOf = (id, pattern) => processesOf(id).find(({ command }) => pattern.test(command))?.pid;
const logOf = (id) => readFileSync(join(layoutOf(id).logs, "machine.log"), "utf8");
const stopped = (machine) => until(async () => (await machine.status()).state === "stopped");

function setVariable(name, value) {
  const before = process.env[name];
  process.env[name] = value;
  // Registered before the machine, so it is undone after the machine is destroyed.
  onTestFinished(() => {
    if (before === undefined) delete process.env[name];
    else process.env[name] = before;
  });
}

/** A connection with no session, as a shared master is between commands. */
async function holdConnection(client, id) {
  const socket = join(layoutOf(id).state, "master");
  const master = client.ssh(["-N", "-M", "-S", socket, "machine"]);
  onTestFinished(() => void master.kill());
  await until(() => existsSync(socket));
  return { master, socket };
}

describe("a login", () => {
  test("starts silently in its own home, with the project's variables and none of the laptop's", async () => {
    setVariable("VESSEL_HOME", join(tempFolder(), "a rather long name, with spaces and 100% 'quotes'", "state"));
    setVariable("LAPTOP_TOKEN", "private");
    const env = { GREETING: AWKWARD_TEXT, NODE_OPTIONS: "--require /missing.js" };
    const machine = await localMachine({ env, secrets: { API_KEY: AWKWARD_TEXT } });
    const home = homeOf(machine.environment.id);
    const { ssh, run, config } = await machine.wake();

    expect(await ssh(["machine", "exit 7"])).toMatchObject({ stdout: "", stderr: "", exitCode: 7 });
    expect(await run('pwd; echo "$HOME"; ls -d app')).toBe(`${home}\n${home}\napp\n`);
    expect(await run('printf %s "$GREETING$API_KEY$NODE_OPTIONS"')).toBe(AWKWARD_TEXT.repeat(2) + env.NODE_OPTIONS);
    expect(await run("env")).not.toMatch(/LAPTOP_TOKEN|PRIVATE KEY/);
    expect(await run(`"$SHELL" -lc 'echo "$PATH"'`)).toContain(process.env.PATH);
    expect(await run('cat "$VESSEL_LOG_DIR/machine.log"')).toContain("sshd: Accepted publickey");

    await execa("scp", ["-F", config, join(tempFolder({ note: "copied" }), "note"), "machine:note"]);
    expect(readFileSync(join(home, "note"), "utf8")).toBe("copied");
  });

  test("needs the environment's key", async () => {
    const { config } = await (await localMachine()).wake();
    const folder = tempFolder();
    await makeKey(join(folder, "key"));
    const other = readFileSync(config, "utf8").replace(/IdentityFile .*/, `IdentityFile ${folder}/key`);
    writeFileSync(join(folder, "config"), other);
    const result = await execa("ssh", ["-F", join(folder, "config"), "machine", "true"], { reject: false });
    expect(result.stderr).toContain("Permission denied (publickey)");
  });

  test("shares its connection among more sessions than sshd's default of ten", async () => {
    const machine = await localMachine();
    const client = await machine.wake();
    const { socket } = await holdConnection(client, machine.environment.id);
    const meet = (n) => `touch app/${n}; until [ $(ls app | wc -l) -eq 12 ]; do sleep 0.2; done`;
    const sessions = Array.from({ length: 12 }, (_, n) => client.ssh(["-S", socket, "machine", meet(n)]));
    for (const result of await Promise.all(sessions)) expect(result).toMatchObject({ exitCode: 0, stderr: "" });
  });
});

describe("sleeping", () => {
  test("a connection with no session keeps the machine up, even past sshd's death; its end lets it sleep", async () => {
    const held = await localMachine({ idleTimeoutMs: 2000 });
    const { id } = held.environment;
    const client = await held.wake();
    const { master } = await holdConnection(client, id);
    // A second machine with the same timeout serves as the clock.
    const outlastTimeout = async () => {
      const clock = await localMachine({ idleTimeoutMs: 2000 });
      await clock.wake();
      await stopped(clock);
    };
    await outlastTimeout();
    process.kill(pidOf(id, /\[listener\]/), "SIGKILL");
    await outlastTimeout();
    expect((await held.status()).state).toBe("running");
    await client.run("echo kept > app/file");

    master.kill("SIGKILL");
    await stopped(held);
    expect(await held.status()).toEqual({ state: "stopped", stoppedBy: "itself" });
    expect(await (await held.wake()).run("cat app/file")).toBe("kept\n");
  });

  test("a scanner that holds the port open does not count as a login", async () => {
    setVariable("VESSEL_FIRST_LOGIN_TIMEOUT", "3");
    const machine = await localMachine();
    const { id } = machine.environment;
    const scanner = connect(runningMachine(id).port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => void scanner.destroy());
    scanner.resume().write("SSH-2.0-scanner\r\n");
    await until(() => logOf(id).includes("stopping: nobody logged in within 3 s"), 15_000);
    await until(() => scanner.destroyed, 10_000);
  });

  test("without a volume, each boot has a blank home", async () => {
    const machine = await localMachine({ volumeGb: false });
    await (await machine.wake()).run("mkdir app/locked && touch app/locked/file && chmod 555 app/locked");
    await provider.stop(machine.environment, quietly);
    expect(await (await machine.wake()).run("ls -A app")).toBe("");
  });
});

describe("stopping and waking", () => {
  test("stop cuts connections and ends even a process that left its session and ignores SIGTERM", async () => {
    const machine = await localMachine();
    const client = await machine.wake();
    const { master } = await holdConnection(client, machine.environment.id);
    const pid = Number(await client.run("trap '' TERM; nohup sleep 600 >/dev/null 2>&1 & echo $!"));
    await provider.stop(machine.environment, quietly);
    expect(commandOf(pid)).toBe("");
    expect((await master).exitCode).toBe(255);
    expect(await machine.status()).toEqual({ state: "stopped", stoppedBy: "user" });
  });

  test("callers that wake at once get one machine, on another port if its own is taken", async () => {
    const { environment } = await localMachine();
    const { port } = runningMachine(environment.id);
    await provider.stop(environment, quietly);
    const squatter = createServer();
    await new Promise((resolve) => squatter.listen(port, "127.0.0.1", resolve));
    onTestFinished(() => void squatter.close());

    const routes = await Promise.all([1, 2, 3, 4].map(() => provider.wake(environment, quietly)));
    expect(new Set(routes.map((route) => route.port)).size).toBe(1);
    expect(routes[0].port).not.toBe(port);
    const state = `--state ${layoutOf(environment.id).state} `;
    expect(listProcesses().filter(({ command }) => command.includes(state))).toHaveLength(1);
  });

  test("a killed monitor leaves nothing running, and a program that gets its pid is left alone", async () => {
    const machine = await localMachine();
    const { id } = machine.environment;
    await holdConnection(await machine.wake(), id);
    const before = processesOf(id);
    const running = runningMachine(id);
    process.kill(running.pid, "SIGKILL");
    await until(() => before.every(({ pid }) => commandOf(pid) === ""));

    const bystander = spawn("sleep", ["600"]);
    onTestFinished(() => void bystander.kill());
    const stale = JSON.stringify({ version: 1, ...running, pid: bystander.pid });
    writeFileSync(join(layoutOf(id).state, "running.json"), stale);
    expect(await machine.status()).toEqual({ state: "stopped", stoppedBy: "itself" });
    await machine.wake();
    await provider.stop(machine.environment, quietly);
    expect(commandOf(bystander.pid)).toBe("sleep 600");
  });

  test("an update changes the variables and keeps the home", async () => {
    const machine = await localMachine({ env: { STAGE: "old" } });
    await (await machine.wake()).run("echo kept > app/file");
    await provider.update(machine.environment, machineSpec({ env: { STAGE: "new" } }), quietly);
    expect((await machine.status()).stoppedBy).toBe("itself");
    expect(await (await machine.wake()).run("echo $STAGE; cat app/file")).toBe("new\nkept\n");
  });

  test("an sshd that cannot run fails the wake with sshd's own words", async () => {
    const machine = await localMachine();
    await provider.stop(machine.environment, quietly);
    writeFileSync(layoutOf(machine.environment.id).hostKey, "not a key");
    await expect(provider.wake(machine.environment, quietly)).rejects.toThrow(/sshd cannot run: .*no hostkeys/);
    expect((await machine.status()).bootFailure).toMatch(/^sshd cannot run/);
  });
});

describe.skipIf(noServices)("services", () => {
  test("get the logins' variables, come back once after supervisord is killed, and are gone at the next boot", async () => {
    setVariable("PATH", FULL_PATH);
    const machine = await localMachine({ secrets: { API_KEY: AWKWARD_TEXT } });
    const client = await machine.wake();
    const { id } = machine.environment;
    await startService(client, "worker", `sh -c 'printenv API_KEY; exec sleep 601'`);
    const first = await until(() => pidOf(id, /^sleep 601/));
    expect(await until(() => client.run('cat "$VESSEL_LOG_DIR/worker.log"'))).toBe(`${AWKWARD_TEXT}\n`);

    process.kill(pidOf(id, /supervisord --nodaemon/), "SIGKILL");
    await until(() => commandOf(first) === "");
    await until(() => pidOf(id, /^sleep 601/));

    await provider.stop(machine.environment, quietly);
    expect(await (await machine.wake()).run('ls -A "$VESSEL_SERVICES_DIR"')).toBe("");
  });
});

test.skipIf(cannotTest("unpacking sshd", notInstalled("apt-get", "dpkg")))(
  "an sshd unpacked from Debian's packages serves logins and copies",
  async () => {
    const told = [];
    const folder = join(tempFolder(), "with space", "openssh");
    const unpack = () => unpackSshd(folder, "", { report: (_kind, message) => told.push(message) });
    const [sshd] = await Promise.all([unpack(), unpack()]);
    expect(told).toEqual([expect.stringContaining("Nothing is installed")]);

    setVariable("VESSEL_SSHD", sshd);
    const machine = await localMachine();
    const { config, run } = await machine.wake();
    await execa("scp", ["-F", config, join(tempFolder({ note: "copied" }), "note"), "machine:note"]);
    expect(await run("cat note")).toBe("copied");
    expect(pidOf(machine.environment.id, /with space\/openssh\/usr\/sbin\/sshd -/)).toBeDefined();
  },
);

test("the tests' plain SSH host takes commands and copies in its own home", async () => {
  const host = await startSshHost();
  onTestFinished(host.stop);
  await execa("scp", ["-F", host.configFile, join(tempFolder({ note: "copied" }), "note"), `${host.alias}:note`]);
  const { stdout } = await execa("ssh", ["-F", host.configFile, host.alias, "pwd; cat note"]);
  expect(stdout).toBe(`${host.home}\ncopied`);
});
