import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { tempFolder } from "./files.ts";
import { freePort, until } from "./wait.ts";

/** A real registry on loopback. With a password, it lets in only Fly's user `x`. */
export async function startRegistry(password?) {
  const host = `127.0.0.1:${await freePort()}`;
  const bcrypt = () => execa("perl", ["-e", "print crypt($ARGV[0], '$2b$04$' . 'a' x 21 . 'u')", password]);
  const folder = tempFolder({ users: password ? `x:${(await bcrypt()).stdout}\n` : "" });
  const config = {
    version: 0.1,
    storage: { filesystem: { rootdirectory: join(folder, "data") } },
    http: { addr: host },
    ...(password && { auth: { htpasswd: { realm: "test", path: join(folder, "users") } } }),
  };
  const configFile = join(tempFolder({ "config.yml": JSON.stringify(config) }), "config.yml");
  const server = execa("docker-registry", ["serve", configFile], { reject: false, stdio: "ignore" });
  onTestFinished(async () => {
    server.kill("SIGKILL");
    await server;
  });
  await until(() => fetch(`http://${host}/v2/`));
  const headers = {
    authorization: `Basic ${btoa(`x:${password}`)}`,
    accept: "application/vnd.docker.distribution.manifest.v2+json",
  };
  const get = async (path) => (await fetch(`http://${host}/v2/${path}`, { headers })).json();
  const configOf = async (name, tag) => get(`${name}/blobs/${(await get(`${name}/manifests/${tag}`)).config.digest}`);
  return { host, configOf };
}
