// Runs before every test file: no test sees the user's own state or tokens, or can reach the real Fly.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const scratch = mkdtempSync(join(tmpdir(), "vt-"));
for (const name of Object.keys(process.env)) {
  if (/^(FLY_|MUTAGEN_|DOCKER_|CONTAINER_|VESSEL_ENGINE$|SSH_AUTH_SOCK$|VISUAL$|EDITOR$)/.test(name))
    delete process.env[name];
}
Object.assign(process.env, {
  VESSEL_HOME: join(scratch, "home"),
  VESSEL_SSH_CONFIG: "/dev/null",
  FLY_CONFIG_DIR: join(scratch, "fly"),
  FLY_API_BASE_URL: "http://127.0.0.1:9",
  FLY_FLAPS_BASE_URL: "http://127.0.0.1:9",
  FLY_REGISTRY_HOST: "127.0.0.1:9",
  // Only a test that has started the mirror, which confines mise, can get mise.
  VESSEL_MISE_MIRROR: "http://127.0.0.1:9",
  DOCKER_HOST: `unix://${join(scratch, "no-docker.sock")}`,
});
// Node reads this file at every start, which slows each of the thousands that the tests make. Only npm may need it.
if (process.env.NODE_EXTRA_CA_CERTS) process.env.npm_config_cafile ??= process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_EXTRA_CA_CERTS;

afterAll(() => rmSync(scratch, { recursive: true, force: true }));
