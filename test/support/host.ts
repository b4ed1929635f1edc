import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { startProxy } from "./proxy.ts";
import { QUICK_KEY_EXCHANGE, startSshHost } from "./sshd.ts";

/** A host of the user's own behind a proxy. `env` lets vessel reach it as `devbox`. */
export async function startHost({ delayMs = 0, extraConfig = QUICK_KEY_EXCHANGE, ...options } = {}) {
  const host = await startSshHost(options);
  const proxy = await startProxy(host.port, { delayMs });
  const config = readFileSync(host.configFile, "utf8").replace(`Port ${host.port}`, `Port ${proxy.port}`);
  writeFileSync(host.configFile, `${config}  HostKeyAlias [127.0.0.1]:${host.port}\n${extraConfig}`);
  const stop = () => {
    proxy.stop();
    return host.stop();
  };
  const knownHosts = join(dirname(host.configFile), "known_hosts");
  return { ...host, proxy, stop, knownHosts, env: { VESSEL_SSH_CONFIG: host.configFile } };
}

/** One that stops when the current test ends. */
export async function newHost(options = {}) {
  const host = await startHost(options);
  onTestFinished(() => host.stop());
  return host;
}
