import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { machineSpecFor } from "../../../cli/machines/environments/spec.ts";
import { detailsFromRegistry } from "../../../cli/machines/images/details.ts";
import { sourcesOf } from "../../../cli/machines/images/sources.ts";
import script from "../../../cli/ssh/scripts/provision/features.sh";
import { configOf, refusal } from "../../support/config.ts";
import { readTree, tempFolder } from "../../support/files.ts";
import { describeInShells } from "../../support/shells.ts";
import { until } from "../../support/wait.ts";

test("a file that uses none of the newer keys gives its digests what it always gave", () => {
  const folder = tempFolder({ Dockerfile: "FROM a\n" });
  const { build, env } = machineSpecFor(configOf("name: shop\nbuild: Dockerfile\nenv: { A: b }", folder));
  expect(JSON.stringify([build, ...sourcesOf(build)])).toBe(
    JSON.stringify([{ dockerfile: join(folder, "Dockerfile"), context: folder, args: {} }, "FROM a\n"]),
  );
  expect(env).toEqual({ A: "b" });
});

test.each([
  ...["/", "/usr/", "/etc", "/home", "/home/vessel/app", "/var/run/x", "/app/../bin", "app"].map(
    (path) => `mounts: { ${path}: . }`,
  ),
  ...["/etc", "..", "a/../..", "'~'", "~/../x"].map((target) => `mounts: { /app: ${target} }`),
  "features: { ./../outside: true }",
  "user: 'a:b'",
  "build: { target: --output=x }",
])("%s is refused", (line) =>
  expect(refusal(() => configOf(`name: shop\n${line}`))).toMatch(/vessel.yml:2: .* is not /),
);

test("an image is read from a registry that wants a token, through its list of platforms", async () => {
  const replies = {
    "/token?service=s&scope=pull": { token: "t" },
    "/v2/team/dev/manifests/1": {
      manifests: ["arm64", "amd64"].map((architecture) => ({
        digest: `sha256:${architecture}`,
        platform: { architecture },
      })),
    },
    "/v2/team/dev/manifests/sha256:amd64": { config: { digest: "sha256:c" } },
    "/v2/team/dev/blobs/sha256:c": { config: { User: "dev", Labels: null } },
  };
  const server = createServer(({ url, headers }, response) => {
    const challenge = { "www-authenticate": `Bearer realm="http://${headers.host}/token",service="s",scope="pull"` };
    if (url.startsWith("/v2") && headers.authorization !== "Bearer t") response.writeHead(401, challenge).end();
    else response.writeHead(replies[url] ? 200 : 404).end(JSON.stringify(replies[url]));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  const image = `127.0.0.1:${server.address().port}/team/dev`;
  expect(await detailsFromRegistry(`${image}:1`)).toMatchObject({ User: "dev" });
  await expect(detailsFromRegistry(`${image}:2`)).rejects.toThrow(/Could not read .*404/);
});

describeInShells("the commands of features", (run) => {
  test("run until they have worked once, and those for a start run each time", async () => {
    const cwd = tempFolder({
      "commands/created": "echo once >>log; test -e ready\n",
      "commands/started": "echo start >>starts\n",
    });
    const attempt = async () => (await run(script, ["commands", "state/mark"], { cwd })).exitCode;
    expect(await attempt()).toBe(1);
    writeFileSync(join(cwd, "ready"), "");
    expect([await attempt(), await attempt()]).toEqual([0, 0]);
    await until(() => readTree(cwd).starts === "start\nstart\n");
    expect(readTree(cwd).log).toBe("once\nonce\n");
  });
});
