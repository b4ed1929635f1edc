// A container's disk stays, and a machine keeps only its home folder. So a command that runs once needs a second look.
import * as values from "../../schema/values.ts";
import type { Context } from "./context.ts";
import { editCommands, withScripts } from "./shell-lines.ts";

const AS_ROOT = /(?:(?:sudo|env|-E|\w+=\S*) +)*/.source;
const INSTALL = /\b(?:apt(?:-get)?(?: +-\S+)* +install|apk(?: +-\S+)* +add) +([^;&|<>\n]*)/g;
const IS_INSTALL = new RegExp(`^${AS_ROOT}${INSTALL.source}$`);
const AROUND_INSTALL = new RegExp(
  `^${AS_ROOT}((apt(-get)?|apk)( +-\\S+)* +(update|clean)( +-\\S+)*|rm -rf /var/lib/apt/lists/\\*|export DEBIAN_FRONTEND=\\w+)$`,
);
const ADDS_A_SOURCE = /add-apt-repository|sources\.list|deb\.nodesource\.com/;
const CHANGES_THE_SYSTEM =
  /\bsudo +(?:(?:-\w+|env|\w+=\S*) +)*(?!apt|apk|chown|chmod|chgrp|service|rm\b|env\b|\w+=)([\w./]\S*)/;
const FETCHES_FILES = /^git (pull|fetch|submodule (update|init))\b/;

/** The names in one `apt-get install`, if they are all plain. */
function packagesIn(words: string): string[] | undefined {
  const names = words
    .trim()
    .split(/ +/)
    .filter((word) => !word.startsWith("-"));
  const isPlain =
    !/(^| )-[to]\b/.test(words) &&
    names.every((name) => values.packageName.safeParse(name).success && !name.endsWith(".deb"));
  return isPlain && names.length > 0 ? names : undefined;
}

/** The line as `setup` can run it, or the empty string. What it would have installed is added to `packages`. */
export function asSetup(key: string, line: string, folder: string, packages: string[], context: Context): string {
  const { note } = context;
  const text = withScripts(line, folder);
  const installs = context.bootsImage ? [...text.matchAll(INSTALL)].map(([, words = ""]) => packagesIn(words)) : [];
  const moves = installs.length > 0 && installs.every(Boolean) && !ADDS_A_SOURCE.test(text);
  if (moves) packages.push(...(installs.flat() as string[]));
  const lost = installs.length > 0 && !moves ? "installs packages in a way that `packages` cannot" : undefined;
  const system = context.bootsImage && CHANGES_THE_SYSTEM.exec(text)?.[1];
  if (lost || system) {
    const effect =
      "It runs once, and what it puts outside the home folder may be gone after a boot. Move that part into a Dockerfile.";
    note(key, `${lost ?? `runs \`sudo ${system}\``}. ${effect}`);
  }
  return editCommands(line, (command) => {
    if (moves && (IS_INSTALL.test(command) || AROUND_INSTALL.test(command))) return "";
    if (FETCHES_FILES.test(command)) {
      note(key, `\`${command}\` is left out, since the machine's files are yours. Run it on this computer.`, "info");
      return "";
    }
    return command.replace(
      /^(?:sudo )?(npm (?:i|install) (?!.*--prefix).*(?:-g|--global)\b.*)/,
      context.bootsImage ? "$1 --prefix ~/.local" : "$&",
    );
  });
}
