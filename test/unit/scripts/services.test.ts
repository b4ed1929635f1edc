import { appendFileSync, chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { signalProcess } from "../../../cli/core/system/signal.ts";
import follow from "../../../cli/ssh/scripts/logs/follow.sh";
import lastLines from "../../../cli/ssh/scripts/logs/last-lines.sh";
import tail from "../../../cli/ssh/scripts/logs/tail.sh";
import clearSocket from "../../../cli/ssh/scripts/ports/clear-socket.sh";
import listening from "../../../cli/ssh/scripts/ports/listening.sh";
import network from "../../../cli/ssh/scripts/ports/network.sh";
import install from "../../../cli/ssh/scripts/services/install.sh";
import restart from "../../../cli/ssh/scripts/services/restart.sh";
import service from "../../../cli/ssh/scripts/services/service.sh";
import states from "../../../cli/ssh/scripts/services/states.sh";
import work from "../../../cli/ssh/scripts/services/work.sh";
import { tempFolder } from "../../support/files.ts";
import { listenAt, outputOf } from "../../support/project.ts";
import { describeInShells } from "../../support/shells.ts";
import { until } from "../../support/wait.ts";

describeInShells("the scripts of services", (run) => {
  test("a service's exits are counted until it is stopped", async () => {
    const folder = tempFolder({ "key.from": "  12\n" });
    const state = async () => (await run(states, [folder, "key"])).stdout.trim();
    const start = (line) => run(service, [join(folder, "key.state"), "/usr", "sh", "-c", line], { detached: true });
    expect(await state()).toBe("12 new 0 0 0");
    expect(await start("pwd; echo oops >&2; exit 3")).toMatchObject({
      stdout: "/usr\n",
      stderr: "oops\n",
      exitCode: 3,
    });
    await start("exit 4");
    expect(await state()).toMatch(/^12 ended \d+ 2 4$/);
    const running = start("echo; exec sleep 30");
    await new Promise((resolve) => running.stdout.once("data", resolve));
    expect(await state()).toMatch(new RegExp(`^12 ${running.pid} \\d+ 2 4$`));
    signalProcess(-running.pid, "SIGTERM");
    expect((await running).stderr).toBe("");
    expect(await state()).toMatch(/^12 stopped \d+ 0 /);
  });

  test("installing leaves exactly the given services, and restarting forgets their exits", async () => {
    // The real supervisord is met end to end. This one notes what it is asked.
    const tools = tempFolder({ supervisorctl: '#!/bin/sh\nshift 2; echo "$@" >>"${0%/*}/asked"' });
    chmodSync(join(tools, "supervisorctl"), 0o755);
    const folder = tempFolder({ "old.sh": "", "old.conf": "", "k0.state": "", "k1.state": "" });
    const logs = tempFolder({ "web.log": "earlier\n" });
    const args = ["config", "", folder, logs, "web", "k1", "it's $x", "conf", "new", "k2", "", ""];
    for (const _ of [1, 2]) {
      expect((await run(install, args, { firstOnPath: tools })).exitCode).toBe(0);
      appendFileSync(join(logs, "web.log"), "later\n");
    }
    await run(restart, ["config", folder, "web", "k1"], { firstOnPath: tools });
    expect(readdirSync(folder)).toEqual(["k1.from", "k2.from", "new.conf", "new.sh", "web.conf", "web.sh"]);
    const read = (name) => readFileSync(join(folder, name), "utf8").trim();
    expect(["web.sh", "k1.from", "k2.from"].map(read)).toEqual(["it's $x", "8", "0"]);
    expect(readFileSync(join(tools, "asked"), "utf8")).toBe("update\nupdate\nstop web\nstart web\n");
    expect((await run(`PATH=/nowhere\n${install}`, ["config", "own", folder, logs])).exitCode).toBe(99);
  });

  test("the work of a service's children counts, and no other's", async () => {
    const [busy, idle] = ["sh -c 'while :; do :; done'; :", "sleep 30"].map((line) =>
      execa("sh", ["-c", line], { detached: true, reject: false }),
    );
    onTestFinished(() => void [busy, idle].map(({ pid }) => signalProcess(-pid, "SIGKILL")));
    await until(async () => Number((await run(work, [`${busy.pid}`])).stdout) > 5);
    expect(Number((await run(work, [`${idle.pid}`])).stdout)).toBeLessThan(2);
  });
});

describeInShells("the scripts of logs", (run) => {
  test("give the end of one log or of all", async () => {
    const folder = tempFolder({ "web.log": "1\n2\n3\n" });
    expect((await run(tail, [folder, "2", ""])).stdout).toBe("==> web.log <==\n2\n3\n");
    expect((await run(tail, [folder, "1", "", "web"])).stdout).toBe("3\n");
    expect((await run(tail, [folder, "1", "", "other"])).exitCode).toBe(3);
    expect((await run(lastLines, [join(folder, "web.log"), "4", "2"])).stdout).toBe("3\n");
    expect((await run(lastLines, [join(folder, "web.log"), "99", "2"])).stdout).toBe("2\n3\n");
  });

  test("follow from a given byte, with names, until their input ends", async () => {
    const folder = tempFolder({ "web.log": "old\n  a \\n é\n", "db.log": "up\n" });
    const options = { stdin: "pipe", detached: true, all: true };
    const followers = [
      run(follow, [folder, "web", "4", "db", "0"], options),
      run(tail, [folder, "1", "f", "db"], options),
    ];
    const [named, plain] = followers.map(outputOf);
    await until(() => named().includes("web   a \\n é\n") && named().includes("db up\n") && plain() === "up\n");
    expect(named()).not.toContain("old");
    for (const follower of followers) follower.stdin.end();
    await Promise.all(followers);
  });
});

describeInShells("the scripts of ports", (run) => {
  test("list listeners, name the network, and remove a socket but no other file", async () => {
    const { port } = (await listenAt(0)).address();
    expect((await run(listening)).stdout).toContain(`0100007F:${port.toString(16).toUpperCase()} `);
    expect((await run(network)).stdout).toMatch(/^[\da-f-]+\nnet:\[\d+\]\n$/);
    const folder = tempFolder({ file: "" });
    await listenAt(join(folder, "socket"));
    for (const name of ["file", "socket"]) await run(clearSocket, [join(folder, name)]);
    expect(["file", "socket"].map((name) => existsSync(join(folder, name)))).toEqual([true, false]);
  });
});
