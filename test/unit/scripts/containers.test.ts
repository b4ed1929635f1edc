import { once } from "node:events";
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import attend from "../../../cli/ssh/scripts/containers/attend.sh";
import copyExample from "../../../cli/ssh/scripts/containers/copy-example.sh";
import envFiles from "../../../cli/ssh/scripts/containers/env-files.sh";
import inspect from "../../../cli/ssh/scripts/containers/inspect.sh";
import pack from "../../../cli/ssh/scripts/containers/pack-volumes.sh";
import removeProject from "../../../cli/ssh/scripts/containers/remove-project.sh";
import takenPorts from "../../../cli/ssh/scripts/containers/taken-ports.sh";
import unpack from "../../../cli/ssh/scripts/containers/unpack-volumes.sh";
import names from "../../../cli/ssh/scripts/docker/names.sh";
import survey from "../../../cli/ssh/scripts/docker/survey.sh";
import { readTree, tempFolder } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";
import { until } from "../../support/wait.ts";

/** A `docker` that notes its arguments and answers as `cases` say. The real one is met in test/containers. */
function scriptedDocker(cases) {
  const folder = tempFolder({
    calls: "",
    docker: `#!/bin/sh\necho "$*" >>"\${0%/*}/calls"\ncase $* in ${cases} esac\n`,
  });
  chmodSync(join(folder, "docker"), 0o755);
  return { firstOnPath: folder, calls: () => readFileSync(join(folder, "calls"), "utf8") };
}

describeInShells("the containers' scripts", (run) => {
  test("volumes are replaced whole, and only by a whole archive", async () => {
    const saved = tempFolder({ "db/.vessel-restored/.a b": "old", "gone/.vessel-restored/c": "" });
    chmodSync(join(saved, "db/.vessel-restored"), 0o750);
    const { stdout: archive } = await run(pack, [saved], { encoding: "buffer" });
    const present = { "db/new": "1", "other/kept": "2" };
    const volumes = tempFolder(present);

    const cut = archive.subarray(0, Buffer.from(archive).indexOf("./end"));
    expect((await run(unpack, [volumes, "db", "other"], { input: cut })).exitCode).not.toBe(0);
    expect(readTree(volumes)).toEqual(present);

    expect((await run(unpack, [volumes, "db", "other"], { input: archive })).stdout).toBe("unplaced gone\n");
    expect([readTree(join(volumes, "db")), readTree(join(volumes, "other"))]).toEqual([
      { ".a b": "old" },
      { kept: "2" },
    ]);
    expect(statSync(join(volumes, "db")).mode & 0o777).toBe(0o750);
  });

  test("the names of the running services replace those of before", async () => {
    const hosts = join(
      tempFolder({ hosts: "127.0.0.1 localhost\n172.18.0.9 a-long-gone-one # vessel container\n" }),
      "hosts",
    );
    const { firstOnPath } = scriptedDocker(`ps*) echo id;; inspect*) printf '\\n172.18.0.2 db\\n\\n';;`);
    await run(names, [hosts], { firstOnPath });
    expect(readFileSync(hosts, "utf8")).toBe("127.0.0.1 localhost\n172.18.0.2 db # vessel container\n");
  });

  test.each([true, false])(
    "the end of a connection stops the containers if they are still its own: %s",
    async (own) => {
      const scratch = tempFolder({});
      const claim = join(scratch, "claims", "p");
      const { firstOnPath, calls } = scriptedDocker("ps*) echo id;; logs*) echo said; exec sleep 30;;");
      await run(attend, [scratch, scratch, claim, "p", "db"], { firstOnPath });
      const pid = readFileSync(join(scratch, "containers.daemon"), "utf8").trim();
      await until(() => readFileSync(join(scratch, "db.log"), "utf8") === "said\n");
      if (!own) writeFileSync(claim, "a later connection");
      process.kill(Number(pid));
      await until(() => !existsSync(`/proc/${pid}/cwd`));
      expect(calls().includes("stop id")).toBe(own);
    },
  );

  test("a project's removal spares a volume with a name of its own", async () => {
    const { firstOnPath, calls } = scriptedDocker(`"volume ls"*) echo p_data; echo theirs;;`);
    await run(removeProject, ["p"], { firstOnPath });
    expect(calls().match(/.* rm .*/g)).toEqual(["volume rm p_data"]);
  });

  test("an engine that is down is never taken for an empty one", async () => {
    const { firstOnPath } = scriptedDocker("*) exit 1;;");
    expect(await run(inspect, ["p"], { firstOnPath })).toMatchObject({ exitCode: 1, stdout: "" });
    expect((await run(survey, ["/missing"], { firstOnPath })).stdout).toMatch(/^\w+ \S*\n$/);
  });

  test("a missing file is made from its example, and none is overwritten", async () => {
    const cwd = tempFolder({ "a.env.sample": "example", "b.env": "mine", "b.env.example": "example" });
    const codes = await Promise.all(
      ["a.env", "b.env", "c.env"].map(async (file) => (await run(copyExample, [file], { cwd })).exitCode),
    );
    expect([codes, readTree(cwd)]).toMatchObject([[0, 1, 1], { "a.env": "example", "b.env": "mine" }]);
  });

  test("the taken ports and the .env files are listed", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    expect((await run(takenPorts)).stdout.split("\n")).toContain(`${server.address().port}`);
    const cwd = tempFolder({ ".env": Buffer.from("A=1", "utf16le") });
    expect((await run(envFiles, [".env", ".env.local"], { cwd })).stdout).toBe("\0.env\0A=1");
  });
});
