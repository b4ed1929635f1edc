import type { Folder } from "../read/folder.ts";
import { captured, keysAt, textAt } from "../read/shapes.ts";
import { noteConflict, numbersIn, pinnedVersion, shortened, versionFor } from "../read/versions.ts";
import type { Part } from "../stack.ts";

/** Debian's own comes first. */
const LINES = ["8.2", "8.3", "8.4", "8.5", "8.1", "8.0", "7.4"] as const;

/** Extensions that the php preset lacks, and that Debian packages under the same name. */
const PACKAGED = /^ext-(gd|gmp|imagick|redis|soap|ldap|apcu|bz2|imap|memcached|mongodb|amqp|yaml|tidy)$/;

export function requirementsOf(folder: Folder): string[] {
  const manifest = folder.json("composer.json");
  return [...keysAt(manifest, "require"), ...keysAt(manifest, "require-dev")];
}

/** The locked packages may need a later PHP than the project itself says. */
function leastForLock(folder: Folder): string {
  const floors = folder.peek("composer.lock").matchAll(/"php": "(?:\^|>=|~) ?(\d\.\d)[\d.]*"/g);
  return (
    [...floors]
      .map(([, version = ""]) => version)
      .sort()
      .at(-1) ?? "5.0"
  );
}

function versionOf(folder: Folder): string | undefined {
  const manifest = folder.json("composer.json");
  const range = textAt(manifest, "require", "php")?.replace(/~(\d+\.\d+)(?![.\d])/g, "^$1");
  const pinned = pinnedVersion(folder, "php", ".php-version");
  noteConflict(folder, "php", pinned, range, "composer.json");
  // Composer chooses packages for this PHP, so an earlier one may not run them.
  const platform = numbersIn(textAt(manifest, "config", "platform", "php"));
  const version =
    pinned ?? (platform && platform > LINES[0] && !platform.startsWith(LINES[0]) ? platform : versionFor(range, LINES));
  const least = leastForLock(folder);
  const line = version && shortened(version.includes(".") ? version : `${version}.4`, 2);
  return least > (line ?? LINES[0]) ? least : line;
}

export function php(folder: Folder): Part | undefined {
  const index = folder.first(
    "public/index.php",
    "web/index.php",
    "webroot/index.php",
    "public_html/index.php",
    "index.php",
  );
  if (!index && !folder.has("composer.json", "artisan")) return undefined;
  const version = versionOf(folder);
  const documentRoot = index && (captured(index, /(.*)\//) ?? ".");
  const extensions = requirementsOf(folder).flatMap((name) => captured(name, PACKAGED) ?? []);
  const hasComposer = folder.has("composer.json");
  return {
    title: "PHP",
    needs: [{ tool: "php", version }, ...(hasComposer ? [{ tool: "composer" }] : [])],
    packages: extensions.map((name) => `php${version ?? ""}-${name}`),
    path: hasComposer ? ["vendor/bin"] : [],
    ignore: hasComposer ? ["/vendor"] : [],
    copyBack: hasComposer ? ["vendor"] : [],
    install: hasComposer
      ? [{ line: "composer install", same: /composer (install|update|(run(-script)? )?setup)/ }]
      : [],
    documentRoot,
    covers: (path) => path === folder.fromRoot(documentRoot ?? "."),
    services: documentRoot ? [{ name: "web", line: `php -S 127.0.0.1:8000 -t ${documentRoot}`, port: 8000 }] : [],
  };
}
