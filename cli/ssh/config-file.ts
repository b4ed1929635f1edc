// The SSH config that vessel keeps for the user's own tools. Vessel itself passes its settings as arguments.
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";
import { VesselError } from "../core/errors.ts";
import { selfCommand } from "../core/package.ts";
import { replaceFile } from "../core/replace-file.ts";
import { type Environment, listEnvironments } from "../store/environments.ts";
import { privateFolder, vesselHome } from "../store/paths.ts";
import { identitySettings, proxyCommand, userConfigPath } from "./options.ts";
import { MACHINE_USER } from "./route.ts";

export function userFacingConfigPath(): string {
  return join(vesselHome(), "ssh_config");
}

/** The host names, by environment id. The oldest environment of a name gets it plain. */
export function hostAliases(): Map<string, { alias: string; environment: Environment }> {
  const ours = listEnvironments(() => {}).filter(({ provider, phase }) => provider !== "ssh" && phase === "ready");
  const aliases = new Map<string, { alias: string; environment: Environment }>();
  for (const environment of ours.sort((a, b) => a.createdAt.localeCompare(b.createdAt))) {
    const plain = `vessel-${environment.name.replace(/[^\w.-]/g, "-")}`;
    const taken = [...aliases.values()].some(({ alias }) => alias === plain);
    aliases.set(environment.id, { alias: taken ? `${plain}-${environment.id.slice(0, 4)}` : plain, environment });
  }
  return aliases;
}

export function writeUserFacingConfig(): void {
  const hosts = [...hostAliases().values()].map(({ alias, environment }) => {
    const settings = {
      User: environment.provider === "local" ? `"${userInfo().username}"` : MACHINE_USER,
      ...identitySettings(environment.id),
      // The tunnel wakes the machine and finds its present address.
      ProxyCommand: proxyCommand(["env", `VESSEL_HOME=${vesselHome()}`, ...selfCommand("tunnel", environment.id)]),
      ServerAliveInterval: "15",
    };
    return [`Host ${alias}`, ...Object.entries(settings).map(([name, value]) => `  ${name} ${value}`), ""].join("\n");
  });
  privateFolder(vesselHome());
  replaceFile(userFacingConfigPath(), ["# Written by vessel, which replaces any edit.\n", ...hosts].join("\n"), 0o600);
}

export function includeLine(): string {
  // Include takes a glob, so its special characters are escaped, and then the escapes for ssh's own quoting.
  const pattern = userFacingConfigPath().replace(/[*?[\\]/g, "\\$&");
  return `Include "${pattern.replace(/["\\]/g, "\\$&")}"`;
}

/** Adds the line to the user's config unless it is there. Gives the file's path, and whether it was changed. */
export function installInclude(): { path: string; changed: boolean } {
  // A config kept with other dotfiles is often a link, which has to stay one.
  const path = existsSync(userConfigPath()) ? realpathSync(userConfigPath()) : userConfigPath();
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile())
    throw new VesselError(`${path} is not a regular file.`, `Add this yourself: ${includeLine()}`);
  const present = stats ? readFileSync(path) : Buffer.alloc(0);
  if (
    present
      .toString()
      .split("\n")
      .some((line) => line.trim() === includeLine())
  )
    return { path, changed: false };
  privateFolder(dirname(path));
  // It goes first: after a Host line it would apply to that host alone.
  replaceFile(path, Buffer.concat([Buffer.from(`${includeLine()}\n`), present]), stats ? stats.mode & 0o777 : 0o600);
  return { path, changed: true };
}
