import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { tempFolder } from "./files.ts";
import { freePort, until } from "./wait.ts";

/** A real registry on loopback, which keeps its images in `storage`. */
export async function serveRegistry(storage, settings = {}) {
  const host = `127.0.0.1:${await freePort()}`;
  const config = {
    version: 0.1,
    storage: { filesystem: { rootdirectory: storage } },
    http: { addr: host },
    ...settings,
  };
  const configFile = `${storage}-${process.pid}.yml`;
  writeFileSync(configFile, JSON.stringify(config));
  const server = execa("docker-registry", ["serve", configFile], { reject: false, stdio: "ignore" });
  await until(() => fetch(`http://${host}/v2/`)).finally(() => rmSync(configFile));
  async function stop() {
    server.kill("SIGKILL");
    await server;
  }
  return { host, stop };
}

/** One for the current test. With a password, it lets in only Fly's user `x`. */
export async function startRegistry(password?) {
  const bcrypt = () => execa("perl", ["-e", "print crypt($ARGV[0], '$2b$04$' . 'a' x 21 . 'u')", password]);
  const folder = tempFolder({ users: password ? `x:${(await bcrypt()).stdout}\n` : "" });
  const auth = { htpasswd: { realm: "test", path: join(folder, "users") } };
  const { host, stop } = await serveRegistry(join(folder, "data"), password && { auth });
  onTestFinished(stop);
  const headers = {
    authorization: `Basic ${btoa(`x:${password}`)}`,
    accept: "application/vnd.docker.distribution.manifest.v2+json",
  };
  const get = async (path) => (await fetch(`http://${host}/v2/${path}`, { headers })).json();
  const configOf = async (name, tag) => get(`${name}/blobs/${(await get(`${name}/manifests/${tag}`)).config.digest}`);
  return { host, configOf };
}
