import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { toolRequests } from "../../../cli/session/process/provision/tools/backends.ts";
import { miseDownloads } from "../../../cli/session/process/provision/tools/mise.ts";
import { withArguments } from "../../../cli/ssh/script.ts";
import missing from "../../../cli/ssh/scripts/packages/missing.sh";
import environment from "../../../cli/ssh/scripts/provision/environment.sh";
import writeEnvironment from "../../../cli/ssh/scripts/provision/write-environment.sh";
import getMise from "../../../cli/ssh/scripts/tools/get-mise.sh";
import install from "../../../cli/ssh/scripts/tools/install.sh";
import look from "../../../cli/ssh/scripts/tools/look.sh";
import { tempFolder } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";

function programs(scripts) {
  const folder = tempFolder(
    Object.fromEntries(Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}`])),
  );
  for (const name of Object.keys(scripts)) chmodSync(join(folder, name), 0o755);
  return folder;
}

const OFFICIAL_IMAGES = { GOPATH: "/go", CARGO_HOME: "/usr/local/cargo", GEM_HOME: "/usr/local/bundle" };

describeInShells("what a machine is given", (run) => {
  async function variablesAfter(env, ...runs) {
    const script = [...runs.map((args) => withArguments(environment, ...args)), "env"].join("\n");
    const { stdout } = await run(script, [], { extendEnv: false, env: { HOME: "/home/it's me", ...env } });
    return Object.fromEntries(stdout.split("\n").map((line) => line.split(/=(.*)/, 2)));
  }

  test("caches move below the home folder, unless the user names a place or the host is theirs", async () => {
    const ours = await variablesAfter(OFFICIAL_IMAGES, ["ours", "", "", "CARGO_HOME=/data/cargo", "A=$b 'c'"]);
    expect(ours).toMatchObject({
      GOPATH: "/home/it's me/go",
      CARGO_HOME: "/data/cargo",
      GEM_HOME: "/home/it's me/.gem/home",
      GEM_PATH: "/usr/local/bundle:",
      NPM_CONFIG_PREFIX: "/home/it's me/.local",
      A: "$b 'c'",
    });
    expect(ours.PATH.split(":")).toEqual(expect.arrayContaining(["/home/it's me/go/bin", "/data/cargo/bin"]));
    const theirs = await variablesAfter(OFFICIAL_IMAGES, ["", "", ""]);
    expect(theirs).toMatchObject(OFFICIAL_IMAGES);
    expect(theirs.PATH).not.toContain("it's me");
  });

  test("a later run replaces what an earlier one put on PATH", async () => {
    const now = ["ours", "", "/app/new*"];
    const [again, once] = [await variablesAfter({}, ["ours", "", "/app/old[1]"], now), await variablesAfter({}, now)];
    expect(again.PATH).toBe(once.PATH);
    expect(once.PATH).toMatch(/^\/app\/new\*:/);
  });

  test("rustup gets a home on the volume that leads to the image's toolchain, and follows a new image", async () => {
    const HOME = tempFolder();
    for (const version of ["1.80", "1.90"]) {
      const RUSTUP_HOME = tempFolder({ "settings.toml": version, [`toolchains/${version}/bin/rustc`]: "" });
      await run(writeEnvironment, [join(HOME, "env"), "", join(HOME, "login"), ""], { env: { HOME, RUSTUP_HOME } });
      expect(readlinkSync(join(HOME, ".rustup/toolchains", version))).toBe(join(RUSTUP_HOME, "toolchains", version));
      expect(readFileSync(join(HOME, ".rustup/settings.toml"), "utf8")).toBe(version);
      expect((await variablesAfter({ HOME, RUSTUP_HOME }, ["ours", "", ""])).RUSTUP_HOME).toBe(join(HOME, ".rustup"));
    }
  });

  test("mise is taken only from an address whose archive has the checksum", async () => {
    const archive = execFileSync("tar", ["-cz", "-C", tempFolder({ "package/bin/mise": "real" }), "package"]);
    const server = createServer(({ url }, response) =>
      response.writeHead(url === "/gone" ? 404 : 200).end(url === "/good" ? archive : "other"),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    const sha256 = createHash("sha256").update(archive).digest("hex");
    const from = (...names) => names.flatMap((name) => [`http://127.0.0.1:${server.address().port}/${name}`, sha256]);
    const folder = tempFolder();

    const refused = await run(getMise, [join(folder, "mise"), ...from("gone", "forged")]);
    expect([refused.exitCode, readdirSync(folder)]).toEqual([1, []]);
    expect(refused.stderr).toMatch(/Could not download .*gone.*forged has the SHA-256/s);
    await run(getMise, [join(folder, "mise"), ...from("forged", "good")]);
    expect([readdirSync(folder), readFileSync(join(folder, "mise"), "utf8")]).toEqual([["mise"], "real"]);
  });

  test("installed tools are listed for PATH, and are ready only while their folders are there", async () => {
    const root = tempFolder({ "it's a/bin/a": "", "b/bin/b": "" });
    const mise = join(
      programs({
        mise: 'case $1 in bin-paths) echo "$MISE_DATA_DIR/$2/bin" ;; env) printf "export PATH=x\\nexport OF=1\\n" ;; esac',
      }),
      "mise",
    );
    const file = join(root, "lists/one.sh");
    await run(install, [root, mise, file, "first", "it's a"]);
    await run(install, [root, mise, file, "next", "b"]);
    const { PATH, OF } = await variablesAfter({}, ["", `${file}.new`, "/app/bin"]);
    expect([OF, ...PATH.split(":").slice(0, 3)]).toEqual(["1", "/app/bin", `${root}/b/bin`, `${root}/it's a/bin`]);
    expect((await run(look, [`${file}.new`, mise])).stdout).toBe("ready\n");
    await run(install, [root, mise, file, "next", "gone"]);
    expect((await run(look, [`${file}.new`, mise])).stdout).toMatch(/^platform=Linux-\w+\npinned\n/);
  });

  test.runIf(existsSync("/etc/debian_version"))(
    "a package counts by its name, version or what it provides",
    async () => {
      const listing = "installed zlib1g-dev amd64 1:1.2 libz-dev (= 1), other\nconfig-files removed amd64 1";
      const firstOnPath = programs({ "dpkg-query": `echo '${listing}'` });
      const names = [
        "zlib1g-dev",
        "zlib1g-dev:amd64",
        "zlib1g-dev=1:1.2",
        "libz-dev",
        "zlib1g-dev=2",
        "removed",
        "zlib",
      ];
      expect((await run(missing, names, { firstOnPath })).stdout).toBe(
        "missing zlib1g-dev=2\nmissing removed\nmissing zlib\n",
      );
    },
  );
});

test.each([
  [{ yarn: "1.22.22", nodejs: "v20.x" }, {}, ["node@20", "npm:yarn@1.22.22"]],
  [{ yarn: "4.1.0+sha224.abc" }, { node: true }, ["npm:@yarnpkg/cli-dist@4.1.0"]],
  [{ pnpm: "10" }, { node: true }, ["npm:pnpm[allow_builds=pnpm]@10"]],
  [{ bun: "1", uv: "latest" }, {}, ["bun@1", "uv@latest"]],
  [{ poetry: "2", Python: "3.12" }, {}, ["python@3.12", "pipx:poetry@2"]],
  [{ "npm:Some": "1", elixir: "1.18", erlang: "27" }, {}, ["erlang@27", "elixir@1.18", "npm:Some@1"]],
])("the tools %j on a machine with %j are installed as %j", (tools, present, expected) => {
  expect(toolRequests(tools, present).map(({ argument }) => argument)).toEqual(expected);
});

test("mise comes from npm before GitHub, and from a mirror alone if there is one", () => {
  const hosts = (platform, from) => miseDownloads(platform, from).map(({ url }) => new URL(url).host);
  expect(hosts("Linux-x86_64", { registry: "https://npm.example/" })).toEqual(["npm.example", "github.com"]);
  expect(hosts("Darwin-arm64", { registry: "https://npm.example/" })).toEqual(["github.com"]);
  expect(hosts("Linux-x86_64", { mirror: "https://mirror.example" })).toEqual(["mirror.example", "mirror.example"]);
  expect(hosts("Plan9-mips", {})).toEqual([]);
});
