import { posix } from "node:path";
import { quote } from "../../../core/text/shell.ts";
import type { PlanNote } from "../../notes.ts";
import type { Folder } from "../read/folder.ts";
import { recipeOf } from "../read/makefile.ts";
import { listeningOf } from "../read/ports.ts";
import { captured, textAt } from "../read/shapes.ts";
import { listedTools, pinnedVersion, shortened } from "../read/versions.ts";
import type { DatabaseUse, Service, Stack } from "../stack.ts";
import { migrationOf } from "./migrations.ts";

const SERVES = /\b(ListenAndServe\w*|http\.Serve|(gin\.(Default|New)|echo\.New|fiber\.New|grpc\.NewServer))\(/;
const SOURCE = /^(?!.*_test\.go$).*\.go$/;
const MAX_SOURCES_READ = 400;

/** go.mod gives the least that will do, and from 1.21 on tools such as gopls and air want more than old ones give. */
function versionOf(folder: Folder, file: string): string | undefined {
  const stated = captured(folder.text(file), /^toolchain go(\d+\.\d+)/m, /^go (\d+\.\d+)/m);
  return (
    pinnedVersion(folder, "go", ".go-version") ??
    (Number(stated?.split(".")[1]) >= 21 && stated ? shortened(stated, 2) : undefined)
  );
}

/** The program to run: the root's, the only one, or the one with a server's name. */
function mainPackage(folder: Folder, sources: string[]): string | undefined {
  const isMain = (file: string): boolean =>
    /^func main\(/m.test(folder.peek(file)) && !/^\/\/go:build ignore/m.test(folder.peek(file));
  const places = [...new Set(sources.filter(isMain).map((file) => posix.dirname(file)))];
  const named = places.find((place) => [folder.name, "server", "api", "web", "app"].includes(posix.basename(place)));
  return places.includes(".") ? "." : (named ?? (places.length === 1 ? places[0] : undefined));
}

function serverOf(folder: Folder, sources: string[]): Service[] {
  const serving = sources.filter((file) => SERVES.test(folder.code(file)));
  const main = mainPackage(folder, sources);
  if (!main || serving.length === 0) return [];
  const settings = sources.filter((file) => /(main|config|server)\w*\.go$/.test(file));
  const listening = listeningOf(folder, [...serving, ...settings], 8080);
  // Without an address, Gin takes PORT or else 8080.
  const isGinsOwn = serving.some(
    (file) => /gin\.(Default|New)\(/.test(folder.code(file)) && /\.Run\(\)/.test(folder.code(file)),
  );
  const service = { name: "web", ...listening, ...(isGinsOwn && listening.isPortAssumed && { readsPort: true }) };
  if (folder.has(".air.toml")) return [{ ...service, line: "air" }];
  return [{ ...service, line: `go run ${main === "." ? "." : quote(`./${main}`)}`, stale: true }];
}

/** Air's build may call generators, or a program that the README has the user download. */
function noteAirTools(folder: Folder): PlanNote[] {
  const build = textAt(folder.toml(".air.toml"), "build", "cmd") ?? "";
  const target = captured(build, /^make ([\w./-]+)$/);
  const programs = (target ? recipeOf(folder, target) : [build])
    .flatMap((line) => line.split(/&&|;/))
    .flatMap((command) => captured(command, /^\s*(\.\/[\w./-]+|templ|sqlc|swag|wire|buf|tailwindcss)(?=\s|$)/) ?? [])
    .filter((program) => !(program.startsWith("./") ? folder.has(program) : listedTools(folder).has(program)));
  if (programs.length === 0) return [];
  const message = `Air's build runs ${[...new Set(programs)].join(" and ")}, which the plan does not install. Add the project's step for that to \`setup\`.`;
  return [{ level: "warning", message }];
}

/** A file that the program reads by default, such as `config.yml`, which the repository only has a sample of. */
function configSteps(folder: Folder): { line: string }[] {
  const sources = folder.search(/^(main|cli|config|flags|root)\.go$/, 3).map((file) => folder.code(file));
  const file = captured(sources.join("\n"), /"config",(?: "\w?",)? "(?:\.\/)?(\w[\w.-]*\.(?:ya?ml|toml|json))"/);
  if (!file || folder.has(file)) return [];
  const samples = ["example", "sample", "dist"].flatMap((word) => [
    `${file}.${word}`,
    file.replace(/\.(?=\w+$)/, `.${word}.`),
  ]);
  const sample = folder.first(
    ...samples,
    ...["docs", "examples", "config", "configs"].map((place) => `${place}/${file}`),
  );
  if (sample) return [{ line: `test -e ${file} || cp ${sample} ${file}` }];
  folder.notes.push({
    level: "warning",
    message: `The program reads ${folder.fromRoot(file)}, which is not there. Write it before \`vessel start\`.`,
  });
  return [];
}

/** The server that a driver stands for, in a program that has just one. */
function databasesOf(folder: Folder, sources: string[]): DatabaseUse[] {
  const imports = sources.flatMap((file) => folder.code(file).match(/"[\w.]+\.\w+\/[\w./-]+"/g) ?? []).join();
  const drivers = [/jackc\/pgx|lib\/pq|driver\/postgres/, /go-sql-driver\/mysql|driver\/mysql/, /sqlite/];
  const [postgres, mysql, sqlite] = drivers.map((driver) => driver.test(imports));
  return sqlite || postgres === mysql
    ? []
    : [{ kind: postgres ? "postgres" : "mysql", source: folder.fromRoot("go.mod") }];
}

export const go: Stack = (folder) => {
  const file = folder.first("go.work", "go.mod");
  if (!file) return undefined;
  const sources = folder.search(SOURCE, 3).slice(0, MAX_SOURCES_READ);
  const services = serverOf(folder, sources);
  const byDriver = services.length > 0 ? databasesOf(folder, sources) : [];
  const migration = services.length > 0 ? migrationOf(folder, sources, byDriver.length > 0) : {};
  const usesAir = services[0]?.line === "air";
  return {
    title: "Go",
    needs: [
      { tool: "go", version: versionOf(folder, file) },
      ...(usesAir ? [{ tool: "air", version: pinnedVersion(folder, "air") }] : []),
    ],
    ignore: usesAir ? ["/tmp"] : [],
    install: [{ line: "go mod download", same: /\bgo (mod (download|tidy)|build|get)/ }],
    prepare: services.length > 0 ? [...configSteps(folder), ...(migration.prepare ?? [])] : [],
    migrate: migration.migrate,
    notes: [...(migration.notes ?? []), ...(usesAir ? noteAirTools(folder) : [])],
    services,
    databases: [...(migration.databases ?? []), ...byDriver],
    incidental: sources.length === 0,
    covers: () => file === "go.work",
    volumeGb: 5,
  };
};
