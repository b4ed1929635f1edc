// The versions that a project states for its tools.
import intersects from "semver/ranges/intersects.js";
import minVersion from "semver/ranges/min-version.js";
import validRange from "semver/ranges/valid.js";
import { listOf } from "../../compose/service.ts";
import type { Folder } from "./folder.ts";
import { at, captured, keysAt, textAt } from "./shapes.ts";

const MISE_FILES = ["mise.toml", ".mise.toml", "mise/config.toml", ".mise/config.toml", ".config/mise.toml"];
const OTHER_NAMES = new Map(Object.entries({ nodejs: "node", golang: "go", "dotnet-core": "dotnet" }));

export function miseFileIn(folder: Folder): unknown {
  const file = folder.first(...MISE_FILES);
  return file && folder.toml(file);
}

/** What mise.toml and .tool-versions list, here or in a folder above. */
export function listedTools(folder: Folder): Map<string, string> {
  const pairs = folder.lineage.reverse().flatMap((place) => {
    const tools = at(miseFileIn(place), "tools");
    const fromMise = keysAt(tools).map((name) => {
      const [first] = listOf(at(tools, name));
      return [name, textAt(first) ?? textAt(first, "version")];
    });
    const lines = place.text(".tool-versions").split("\n");
    return [...lines.map((line) => line.replace(/#.*/, "").trim().split(/\s+/)), ...fromMise];
  });
  return new Map(
    pairs.flatMap(([name, version]) =>
      name && version && version !== "system" ? [[OTHER_NAMES.get(name) ?? name, version] as const] : [],
    ),
  );
}

/** The numbers in `v20.1`, `ruby-3.3.0`, `temurin-21.0.2+13` or `8.0.x`. */
export function numbersIn(written: string | undefined): string | undefined {
  return captured(written?.slice(0, 100), /(?:^|[-v@= ])(\d{1,4}(?:\.\d{1,4}){0,2})/);
}

/** What the tool's lists and version files say, as it is written there. */
export function writtenVersion(folder: Folder, tool: string, ...files: string[]): string | undefined {
  const inFiles = folder.lineage.flatMap((place) => files.map((file) => place.text(file)));
  const [listed, own] = [listedTools(folder).get(tool), captured(inFiles.join("\n"), /^[ \t]*([^\s#]+)/m)];
  const [first, second] = [numbersIn(listed), numbersIn(own)];
  if (first && second && !allows(shortened(second, 2), shortened(first, 2))) {
    const file = files.find((name) => folder.lineage.some((place) => place.has(name)));
    const message = `The project's list of tools has ${tool} ${first}, and ${file} has ${second}. The plan takes ${first}.`;
    folder.notes.push({ level: "warning", message });
  }
  return listed ?? own;
}

export function pinnedVersion(folder: Folder, tool: string, ...files: string[]): string | undefined {
  return numbersIn(writtenVersion(folder, tool, ...files));
}

/** `3.12` for `3.12.4` and 2. */
export function shortened(version: string, parts: number): string {
  return version.split(".").slice(0, parts).join(".");
}

/** Composer's, Python's, Bundler's and Mix's ranges in npm's spelling. `~>` and `~=` let the last number grow. */
function asNpmRange(range: string): string | null {
  const plain = range
    .slice(0, 200)
    .replace(/!=\s*[\d.*]+/g, "")
    .replace(/~[>=]\s*(\d+\.\d+)(\.\d+)?/g, (_, first, patch) => (patch ? `~${first}${patch}` : `^${first}`))
    .replace(/\|+| or /g, "||")
    .replace(/,| and /g, " ")
    .replace(/=+/g, "=");
  return validRange(plain.trim(), { loose: true });
}

/** Whether a version, or some release of a line such as `3.12`, is in a range. One that cannot be read allows all. */
export function allows(range: string | undefined, version: string): boolean {
  const npmRange = range && asNpmRange(range);
  const isExcluded = range?.replaceAll(" ", "").includes(`!=${shortened(version, 2)}.*`);
  return !isExcluded && (!npmRange || !validRange(version) || intersects(npmRange, version));
}

/** Says so where a version file and the range in the manifest `file` cannot both be met. */
export function noteConflict(
  folder: Folder,
  tool: string,
  pinned: string | undefined,
  range: string | undefined,
  file: string,
): void {
  if (!pinned || allows(range, pinned)) return;
  const message = `The project pins ${tool} ${pinned}, but ${folder.fromRoot(file)} asks for ${range?.slice(0, 60)}. The plan takes ${pinned}, which the install may refuse. Make the two agree.`;
  folder.notes.push({ level: "warning", message });
}

/**
 * The version to take for a range: the one that it names, or else the first of `lines` that it allows. It gives
 * nothing where the first line will do, since that is the one a project gets when it says nothing.
 */
export function versionFor(range: string | undefined, lines: readonly [string, ...string[]]): string | undefined {
  const npmRange = range && asNpmRange(range);
  if (!npmRange) return undefined;
  if (/^\d+\.\d+\.\d+$/.test(npmRange)) return npmRange;
  const line = lines.find((candidate) => allows(range, candidate));
  const isOpen = intersects(npmRange, "999") || lines.filter((other) => intersects(npmRange, other)).length > 1;
  if (line) return line === lines[0] && isOpen ? undefined : line;
  const least = minVersion(npmRange)?.version;
  return least && least !== "0.0.0" ? shortened(least, lines[0].split(".").length) : undefined;
}
