// The SSH config that vessel keeps for the user's own tools. Vessel itself passes its settings as arguments.

import { accessSync, constants, existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";
import { messageOf, VesselError } from "../core/errors.ts";
import { selfCommand } from "../core/package.ts";
import { replaceFile } from "../core/system/replace-file.ts";
import { type Environment, listEnvironments } from "../store/environments.ts";
import { privateFolder, vesselHome } from "../store/paths.ts";
import { traitsOf } from "../store/providers.ts";
import { identitySettings, proxyCommand, userConfigPath } from "./options.ts";
import { MACHINE_USER } from "./route.ts";

export function userFacingConfigPath(): string {
  return join(vesselHome(), "ssh_config");
}

/** The host names, by environment id. The oldest environment of a name gets it plain. */
export function hostAliases(): Map<string, { alias: string; environment: Environment }> {
  const ours = listEnvironments(() => {}).filter((each) => traitsOf(each).managed && each.phase === "ready");
  const aliases = new Map<string, { alias: string; environment: Environment }>();
  for (const environment of ours.sort((a, b) => a.createdAt.localeCompare(b.createdAt))) {
    const plain = `vessel-${environment.name.replace(/[^\w.-]/g, "-")}`;
    const taken = [...aliases.values()].some(({ alias }) => alias === plain);
    aliases.set(environment.id, { alias: taken ? `${plain}-${environment.id.slice(0, 4)}` : plain, environment });
  }
  return aliases;
}

/** Homebrew's Node is in a folder named after its version, which an upgrade removes. The link in `opt` stays. */
export function lastingPath(program: string): string {
  const linked = program.replace(/\/Cellar\/([^/]+)\/[^/]+\//, "/opt/$1/");
  return existsSync(linked) ? linked : program;
}

export function writeUserFacingConfig(): void {
  const [node, ...vessel] = selfCommand("tunnel");
  const hosts = [...hostAliases().values()].map(({ alias, environment }) => {
    const settings = {
      User: traitsOf(environment).bootsImage ? MACHINE_USER : `"${userInfo().username}"`,
      ...identitySettings(environment.id),
      // The tunnel wakes the machine and finds its present address.
      ProxyCommand: proxyCommand(["env", `VESSEL_HOME=${vesselHome()}`, lastingPath(node), ...vessel, environment.id]),
      ServerAliveInterval: "15",
    };
    return [`Host ${alias}`, ...Object.entries(settings).map(([name, value]) => `  ${name} ${value}`), ""].join("\n");
  });
  const [path, text] = [
    userFacingConfigPath(),
    ["# Written by vessel, which replaces any edit.\n", ...hosts].join("\n"),
  ];
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  privateFolder(vesselHome());
  replaceFile(path, text, 0o600);
}

export function includeLine(): string {
  // Include takes a glob, so its special characters are escaped, and then the escapes for ssh's own quoting.
  const pattern = userFacingConfigPath().replace(/[*?[\\]/g, "\\$&");
  return `Include "${pattern.replace(/["\\]/g, "\\$&")}"`;
}

/** Adds the line to the user's config unless it is there. Gives the file's path, and whether it was changed. */
export function installInclude(): { path: string; changed: boolean } {
  try {
    return addInclude();
  } catch (error) {
    if (error instanceof VesselError) throw error;
    throw new VesselError(
      `Could not change ${userConfigPath()}. ${messageOf(error)}`,
      `Put this first in it yourself, or in whatever it is made from:\n${includeLine()}`,
      { cause: error },
    );
  }
}

function addInclude(): { path: string; changed: boolean } {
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
  // Replacing it would get round a mode that says to leave it alone.
  if (stats) accessSync(path, constants.W_OK);
  privateFolder(dirname(path));
  // It goes first: after a Host line it would apply to that host alone.
  replaceFile(path, Buffer.concat([Buffer.from(`${includeLine()}\n`), present]), stats ? stats.mode & 0o777 : 0o600);
  return { path, changed: true };
}
