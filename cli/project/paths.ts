import { homedir } from "node:os";
import { posix, resolve } from "node:path";
import type { SshHost } from "./config.ts";

/** A path on the laptop as vessel.yml gives it: absolute, `~/…`, or relative to the project's folder. */
export function localPath(folder: string, written: string): string {
  return /^~(\/|$)/.test(written) ? resolve(homedir(), `.${written.slice(1)}`) : resolve(folder, written);
}

/** A path on the machine in one spelling, so that two can be compared. */
export function tidyRemotePath(written: string): string {
  const [, home = "", rest = ""] = /^(~\/+)?(.*)$/s.exec(written) ?? [];
  return (home + posix.normalize(rest)).replace(/(?<=.)\/\.?$/, "");
}

/** The project's folder on a host. As with scp, a relative path starts at the home folder. */
export function hostPath(written: string): string {
  return tidyRemotePath(/^(\/|~\/|~$)/.test(written) ? written : `~/${written}`);
}

export function resolveHost(folder: string, host: SshHost): SshHost {
  return host.identityFile ? { ...host, identityFile: localPath(folder, host.identityFile) } : host;
}
