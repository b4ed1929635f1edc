import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { tempFolder, writeTree } from "../files.ts";
import { freePort, until } from "../wait.ts";

/** A real registry on loopback for the current test. Like Fly's, it lets in user `x` with the token. Gives its host. */
export async function newFlyRegistry(token) {
  const [host, folder] = [`127.0.0.1:${await freePort()}`, tempFolder()];
  const { stdout: bcrypt } = await execa("perl", ["-e", "print crypt($ARGV[0], '$2b$04$' . '.' x 22)", token]);
  const config = {
    version: 0.1,
    http: { addr: host },
    storage: { filesystem: { rootdirectory: folder } },
    auth: { htpasswd: { realm: "fly", path: join(folder, "users") } },
  };
  writeTree(folder, { users: `x:${bcrypt}\n`, "config.yml": JSON.stringify(config) });
  const server = execa("docker-registry", ["serve", join(folder, "config.yml")], { reject: false, stdio: "ignore" });
  onTestFinished(async () => {
    server.kill("SIGKILL");
    await server;
  });
  await until(() => fetch(`http://${host}/v2/`));
  return host;
}
