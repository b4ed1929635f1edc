import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../../cli/core/system/programs.ts";
import { signalProcess } from "../../../cli/core/system/signal.ts";
import { GREETING, parseGreeting, SCRATCH_FILES } from "../../../cli/ssh/remote-scripts.ts";
import lacking from "../../../cli/ssh/scripts/link/lacking.sh";
import loginPath from "../../../cli/ssh/scripts/link/login-path.sh";
import reaper from "../../../cli/ssh/scripts/link/reaper.sh";
import signal from "../../../cli/ssh/scripts/link/signal.sh";
import standby from "../../../cli/ssh/scripts/link/standby.sh";
import gate from "../../../cli/ssh/scripts/mutagen/gate.sh";
import { tempFolder } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";
import { openTerminal } from "../../support/terminal.ts";
import { until } from "../../support/wait.ts";

/** A process group of its own, as sshd gives each command, once it has said that it is ready. */
async function group(script) {
  const child = execa("sh", ["-c", `${script}; echo; while :; do sleep 0.05; done`], { detached: true, reject: false });
  onTestFinished(() => void signalProcess(-child.pid, "SIGKILL"));
  await new Promise((resolve) => child.stdout.once("data", resolve));
  return { pid: child.pid, ended: child.then((result) => result) };
}

describeInShells("the connection's scripts", (run, name) => {
  const sh = name === "busybox" ? "sh" : name;

  test("the greeting tells of the machine, and its end hangs up on commands and clears away", async () => {
    const [HOME, TMPDIR] = [tempFolder(), tempFolder()];
    const command = await group(":");
    const script = `${GREETING}\necho ${command.pid} >"$vessel_scratch/command-1.pid"; ls -A "$vessel_scratch" >&2`;
    const { stdout, stderr } = await run(script, [], { env: { HOME, TMPDIR, SHELL: "/bin/tcsh", VESSEL_NODE: "/n" } });
    expect(parseGreeting(stdout)).toMatchObject({ home: HOME, system: "Linux", node: "/n", shell: "/bin/tcsh" });
    expect(stderr.trim().split("\n")).toEqual(expect.arrayContaining(Object.keys(SCRATCH_FILES)));
    expect((await command.ended).signal).toBe("SIGHUP");
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("the folders that a login adds to PATH are found, nvm's too, whatever it prints", async () => {
    const HOME = tempFolder({
      ".nvm/nvm.sh": "",
      ".profile": 'echo hello; PATH="/opt/my brew:.:$PATH"; case $- in *i*) PATH=/nvm:$PATH ;; esac',
    });
    const { stdout } = await run(loginPath, [join(HOME, "more")], { env: { HOME, SHELL: findProgram("dash") } });
    expect(stdout).toMatch(/^\/nvm:\/opt\/my brew:/);
    expect(stdout).not.toMatch(/:(\.|\/usr\/bin):/);
    expect(readFileSync(join(HOME, "more"), "utf8")).toBe(stdout);
  });

  test("a command runs in its folder and environment between its marks, and a signal becomes its code", async () => {
    const scratch = tempFolder({ ...SCRATCH_FILES, env: "export A=b", "more-path": "/brew:\n" });
    const command = (...args) => run(`${sh} "$@"`, [join(scratch, "run"), ...args]);
    expect(
      await command("--with", "B", "E", "id", "/usr", "sh", "-c", 'echo "$PWD $A ${PATH%%:*}"; kill $$'),
    ).toMatchObject({
      stdout: "B/usr b /brew\n\x1eE143",
      stderr: expect.stringMatching(/E143$/),
      exitCode: 143,
    });
    expect(await command("id", "/usr", "pwd")).toMatchObject({ stdout: "/usr\n", exitCode: 0 });
    expect(await command("id", "/nowhere", "pwd")).toMatchObject({ stdout: "", exitCode: 1 });
    expect(existsSync(join(scratch, "id.pid"))).toBe(false);
  });

  test("a signal reaches a command's whole group quietly, even a stopped one", async () => {
    const command = await group("trap 'exit 42' TERM");
    signalProcess(-command.pid, "SIGSTOP");
    const file = join(tempFolder({ pid: `${command.pid}\n` }), "pid");
    expect(await run(signal, [file, "TERM"])).toMatchObject({ stderr: "", exitCode: 0 });
    expect((await command.ended).exitCode).toBe(42);
    expect((await run(signal, [file, "TERM"])).exitCode).toBe(1);
  });

  test.concurrent("the reaper kills what a dead session left, if asking is not enough", async () => {
    const left = execa("sh", ["-c", "trap '' TERM; echo; exec sleep 20"], { detached: true, reject: false });
    await new Promise((resolve) => left.stdout.once("data", resolve));
    await run(reaper, [String(left.pid)]);
    expect((await left).signal).toBe("SIGKILL");
  });

  test("a channel that stands by leaves its command the rest of the input", async () => {
    expect((await run(standby, [], { input: "exec tr a-z A-Z\nrest\n" })).stdout).toBe("REST\n");
  });

  test("what a host lacks is named", async () => {
    const script = `PATH=/nowhere\n${lacking}`;
    expect((await run(script, [], { env: { HOME: "/nowhere" } })).stdout).toMatch(/^find\n.*shasum\na home folder/s);
    expect((await run(lacking, [], { env: { HOME: tempFolder() } })).stdout).toBe("");
  });

  test("Mutagen gets through an open gate alone, past a login that prints and wanders, and with no sftp", async () => {
    const HOME = tempFolder();
    const folder = tempFolder({
      ssh: '#!/bin/sh\nshift 4; printf "hello\\nthere"; cd /; exec sh -c "$1"',
      "vessel-open": "/socket mark\n",
      agent: "#!/bin/sh\ncat; exit 5",
    });
    chmodSync(join(folder, "ssh"), 0o755);
    const through = (tool, args, input = "") =>
      run(gate, [tool, folder, join(folder, "ssh"), "-T", "-oFlag=1", ...args], { cwd: folder, env: { HOME }, input });
    expect(await through("ssh", ["vessel-shut", "true"])).toMatchObject({ stdout: "", exitCode: 255 });
    expect((await through("ssh", ["vessel-open", "./.agent run"])).exitCode).toBe(127);
    expect((await through("scp", ["agent", "vessel-open:.agent"])).exitCode).toBe(0);
    expect(await through("ssh", ["vessel-open", "./.agent run"], "a\0b\n")).toMatchObject({
      stdout: "a\0b\n",
      exitCode: 5,
    });
  });
});

test.each([
  ["xterm-unheard-of", "xterm-256color"],
  ["vt100", "vt100"],
])("in a terminal, TERM=%s becomes %s", async (given, expected) => {
  const scratch = tempFolder(SCRATCH_FILES);
  writeFileSync(join(scratch, "tell"), 'echo "$TERM" >told');
  await openTerminal(["env", `TERM=${given}`, "sh", join(scratch, "run"), "id", scratch, "sh", "tell"]);
  expect(await until(() => readFileSync(join(scratch, "told"), "utf8"))).toBe(`${expected}\n`);
});
