import { chmodSync, existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../cli/core/system/programs.ts";
import { terminalProblem } from "../../cli/machines/providers/local/terminal.ts";
import { writeTree } from "../support/files.ts";
import { newHost } from "../support/host.ts";
import { cannotTest, notInstalled } from "../support/needs.ts";
import { get, newProject, outputOf } from "../support/project.ts";
import { vesselInTerminal } from "../support/terminal.ts";
import { freePort, until } from "../support/wait.ts";

function projectOn(host, config = {}) {
  const shop = newProject({
    files: { "a.txt": "a" },
    env: host.env,
    config: { provider: "ssh", host: "devbox", remotePath: "~/app", ...config },
  });
  shop.remote = join(host.home, "app");
  return shop;
}

test.skipIf(cannotTest("a csh login", notInstalled("tcsh")))(
  "a host with csh, no sftp, no forwarding and a start-up file that prints and wanders works, and is told of",
  async () => {
    const host = await newHost({ shell: findProgram("tcsh"), bare: true, settings: "AllowTcpForwarding no" });
    writeTree(host.home, { ".cshrc": "printf 'Welcome\\nto the box'\ncd /\n" });
    const [local, remote] = [await freePort(), await freePort()];
    const shop = projectOn(host, { forwarding: [`${local}:${remote}`], setup: ["x=1; echo $x >made.txt"] });
    const started = await shop.run(["start", "-d", "--wait", "--trust"]);
    expect(started).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("AllowTcpForwarding") });
    expect(shop.read("made.txt")).toBe("1\n");
    await expect(get(local)).rejects.toThrow();
    const words = ["hi!", "two\nlines", "\\n", "it's"];
    const printed = await shop.ok(["--", "printf", "<%s>", ...words]);
    expect(printed.stdout).toBe(words.map((word) => `<${word}>`).join(""));
    expect(printed.stderr).toContain(`A request to localhost:${local} failed: the host's sshd does not allow TCP`);
    expect((await shop.ok(["--", "for f in a.txt; do cat $f; done"])).stdout).toBe("a");
    expect((await shop.ok(["sync", "diff"])).all).not.toContain("a.txt");

    const command = shop.run(["--", "trap 'exit 42' TERM; echo ready; while :; do sleep 0.1; done"]);
    const output = outputOf(command);
    await until(() => output().includes("ready"));
    command.kill("SIGTERM");
    expect((await command).exitCode).toBe(42);

    const { checks } = JSON.parse((await shop.run(["doctor", "--json"])).stdout);
    expect(checks.filter(({ name }) => name.startsWith("Host"))).toMatchObject([
      { status: "warning", detail: expect.stringMatching(/tcsh.*a start-up file prints/) },
      { status: "ok" },
      { status: "failed", fix: expect.stringContaining("AllowTcpForwarding yes") },
    ]);
  },
);

test.skipIf(cannotTest("a zsh login", notInstalled("zsh")))(
  "a host like a Mac finds its login's tools and an app on ::1, lets background jobs be, and lets go of a command when frozen",
  async () => {
    const host = await newHost({ shell: findProgram("zsh"), settings: "PermitOpen [::1]:*" });
    writeTree(host.home, {
      ".zprofile": 'PATH="$HOME/brew:$PATH"',
      ".zshenv": "cd ~",
      ".zshrc": "cd /",
      "brew/brewed": "echo poured",
    });
    chmodSync(join(host.home, "brew/brewed"), 0o755);
    const job = (name) => `nohup sh -c 'while echo busy; do echo >>~/${name}; sleep 0.1; done' &`;
    const [local, remote] = [await freePort(), await freePort()];
    const shop = projectOn(host, { setup: [job("of-setup")], forwarding: [`${local}:${remote}`] });
    await shop.ok(["start", "-d", "--trust"]);
    // PermitOpen stands in for an /etc/hosts in which `localhost` does not lead to ::1.
    const echo = createServer((request, response) => request.pipe(response)).listen(remote, "::1");
    onTestFinished(() => void echo.close());
    const body = "x".repeat(200_000);
    expect(await (await fetch(`http://localhost:${local}/`, { method: "POST", body })).text()).toBe(body);
    expect((await shop.ok(["--", "brewed; pwd"])).stdout).toBe(`poured\n${shop.remote}`);
    expect((await shop.run(["--", `${job("of-command")} exit 7`])).exitCode).toBe(7);
    for (const name of ["of-setup", "of-command"]) {
      const rounds = () => (existsSync(join(host.home, name)) ? readFileSync(join(host.home, name)).length : 0);
      const before = rounds();
      await until(() => rounds() > before + 3);
    }

    if (!cannotTest("a terminal on a host", terminalProblem())) {
      const terminal = await vesselInTerminal(shop, ["ssh"]);
      await terminal.answer(/[%#] ?$/, 'echo "in $PWD"; exit');
      await terminal.waitFor(`in ${shop.remote}`);
    }

    const command = shop.run(["--", "echo ready; sleep 600"]);
    const output = outputOf(command);
    await until(() => output().includes("ready"));
    host.proxy.frozen = true;
    // execa's own kill would follow it with SIGKILL.
    process.kill(command.pid, "SIGTERM");
    // The connection may be given up first.
    const { exitCode, all } = await command;
    expect([143, 255], all).toContain(exitCode);
    host.proxy.frozen = false;
    host.proxy.cut();
  },
);
