import { posix } from "node:path";
import { nameFrom } from "../../../core/text/names.ts";
import type { Folder } from "../read/folder.ts";
import { keysAt, textAt } from "../read/shapes.ts";
import { noteConflict, numbersIn, versionFor, writtenVersion } from "../read/versions.ts";
import { packagesIn } from "../read/workspaces.ts";
import { inFolder, type Need, type Part, type Service, type Stack, type Step } from "../stack.ts";
import { appIn, appsAmong } from "./apps.ts";
import { managerOf } from "./managers.ts";
import { databaseOf } from "./orms.ts";
import { dependenciesOf } from "./servers.ts";

const LTS_NAMES = new Map(
  Object.entries({ fermium: "14", gallium: "16", hydrogen: "18", iron: "20", jod: "22", krypton: "24" }),
);
const DELEGATES =
  /\b(turbo|lerna|nx|workspaces?)\b|\s(--recursive|--filter|-F|-ws|--prefix|--cwd|--dir|-C)\b|\bp?npm\b.* -[rw]\b|\bcd /;
const INSTALLS =
  /\b(npm (ci|i|install)(?! (-g|--global))|(pnpm|bun) (i|install)(?! -g)|yarn( install|(?= *($|[&;"']|--))))\b/m;
const BUNDLER = /vite|webpack|esbuild|tailwind|shakapacker/;
const MAX_APPS = 3;

export function nodeFor(folder: Folder, manifest?: unknown): Need {
  const written = writtenVersion(folder, "node", ".nvmrc", ".node-version") ?? textAt(manifest, "volta", "node");
  const pinned = numbersIn(written) ?? LTS_NAMES.get(written?.toLowerCase().replace("lts/", "") ?? "");
  const range = textAt(manifest, "engines", "node") ?? textAt(manifest, "devEngines", "runtime", "version");
  noteConflict(folder, "node", pinned, range, "package.json");
  return { tool: "node", version: pinned ?? versionFor(range, ["22", "24", "20", "18", "16"]) };
}

function outputOfTools(folder: Folder): string[] {
  return [
    ...(folder.has("turbo.json") ? [".turbo"] : []),
    ...(folder.has(".yarnrc.yml") ? ["/.yarn/unplugged", "/.yarn/install-state.gz"] : []),
  ];
}

export const node: Stack = (folder): Part | undefined => {
  if (!folder.has("package.json")) return undefined;
  const manifest = folder.json("package.json");
  const manager = managerOf(folder, manifest);
  const { tool, version, usual, run, exec } = manager;
  const pathTo = (place: Folder): string => posix.relative(`/${folder.path}`, `/${place.path}`);

  const members = packagesIn(folder, manifest);
  const own = appIn(folder, manifest, manager);
  const rootScript = own?.script ?? "";
  const delegates = DELEGATES.test(rootScript);
  const inner = own && !delegates ? [] : appsAmong(members, rootScript, manager).slice(0, own ? undefined : MAX_APPS);
  const apps = [own ?? [], inner].flat();
  const services = (own ? [own] : inner).map(
    (app): Service => ({
      name: app === own ? app.name : nameFrom(app.folder.name, "app"),
      line: inFolder(pathTo(app.folder), app.line),
      port: app.ports[0] ?? inner[0]?.ports[0],
      isPortAssumed: app.isPortAssumed,
      readsPort: app.readsPort,
      stale: delegates ? inner.some(({ reloads }) => !reloads) : !app.reloads,
    }),
  );

  const stores = [folder, ...members].map((place) => ({
    place,
    ...databaseOf(place, place.json("package.json"), run, exec),
  }));
  const steps = (key: "prepare" | "migrate"): Step[] =>
    stores.flatMap((store) =>
      (store[key] ?? []).map((step) => ({ ...step, line: inFolder(pathTo(store.place), step.line) })),
    );
  const onlyBuilds = services.length === 0 && keysAt(manifest, "scripts").includes("build");
  const hasAssets =
    keysAt(manifest, "dependencies").length > 0 || dependenciesOf(manifest).some((name) => BUNDLER.test(name));
  const memoryGb = apps.find((app) => app.memoryGb)?.memoryGb;
  const ignore = apps.flatMap((app) =>
    app.ignore.map((pattern) => (pattern.startsWith("/") ? posix.join("/", pathTo(app.folder), pattern) : pattern)),
  );
  return {
    title: apps.find(({ title }) => title)?.title ?? (tool === "bun" ? "Bun" : "Node"),
    needs: [nodeFor(folder, manifest), ...(tool === "npm" ? [] : [{ tool, version, usual }])],
    path: ["node_modules/.bin"],
    ignore: ["node_modules", ...ignore, ...outputOfTools(folder)],
    install: [{ line: manager.install, same: INSTALLS }],
    prepare: steps("prepare"),
    migrate: steps("migrate"),
    services,
    ports: apps.flatMap(({ ports }) => ports),
    databases: stores.flatMap(({ databases = [] }) => databases),
    embeddedDatabase: stores.some(({ embeddedDatabase }) => embeddedDatabase),
    covers: (path) => members.some((member) => member.path === path),
    startsAlso: (path) =>
      delegates && rootScript.split(/[\s="']+/).some((word) => posix.normalize(`${word}/`) === `${path}/`),
    assets: onlyBuilds ? { line: `${run} build`, same: /\bbuild\b/ } : undefined,
    incidental: services.length === 0 && !onlyBuilds && !hasAssets,
    memoryGb,
    volumeGb: members.length > 0 || memoryGb ? 5 : undefined,
  };
};
