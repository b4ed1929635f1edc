import { createHash } from "node:crypto";
import { once } from "node:events";
import { chmodSync, existsSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { silent } from "../../cli/core/events.ts";
import { findMutagen, installedPath, usableVersion } from "../../cli/files/mutagen/binary.ts";
import { installMutagen } from "../../cli/files/mutagen/install.ts";
import { tempFolder } from "../support/files.ts";
import { newLaptop } from "../support/laptop.ts";

afterEach(() => vi.unstubAllEnvs());

/** Serves an archive in the release's layout, made of the Mutagen that the tests use. */
async function serveRelease() {
  const cwd = dirname((await findMutagen()).path);
  const pack = "tar -cf - mutagen mutagen-agents.tar.gz | gzip -1";
  const archive = Buffer.from(
    (await execa("sh", ["-c", pack], { cwd, encoding: "buffer", stripFinalNewline: false })).stdout,
  );
  const asked = [];
  const server = createServer((request, response) => asked.push(request.url) && response.end(archive)).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    sha256: createHash("sha256").update(archive).digest("hex"),
    asked,
  };
}

test("a release is installed only if its checksum is the known one, and is then preferred to the npm build", async () => {
  const release = await serveRelease();
  const laptop = newLaptop({ env: { VESSEL_MUTAGEN_MIRROR: release.url, no_proxy: "127.0.0.1" } });
  const refused = await laptop.run(["doctor", "--install-mutagen"]);
  expect(refused).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(`SHA-256 ${release.sha256}, not`) });
  expect(release.asked).toEqual([expect.stringMatching(/^\/v0\.18\.1\/mutagen_linux_\w+_v0\.18\.1\.tar\.gz$/)]);
  expect(existsSync(join(laptop.vesselHome, "tools"))).toBe(false);

  vi.stubEnv("VESSEL_HOME", tempFolder());
  expect(await usableVersion(await installMutagen(silent, release))).toBeDefined();
  expect(await findMutagen()).toEqual({ path: installedPath(), source: "the official release" });
});

test("an old Mutagen is passed over on PATH, and refused when named", async () => {
  const old = join(tempFolder({ mutagen: "#!/bin/sh\necho 0.17.6\n" }), "mutagen");
  chmodSync(old, 0o755);
  vi.stubEnv("PATH", `${dirname(old)}:${process.env.PATH}`);
  expect((await findMutagen()).path).not.toBe(old);
  vi.stubEnv("VESSEL_MUTAGEN", old);
  await expect(findMutagen()).rejects.toThrow("not Mutagen 0.18 or later");
});
