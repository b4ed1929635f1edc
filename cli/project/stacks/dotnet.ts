import { posix } from "node:path";
import { quote } from "../../core/shell.ts";
import type { Folder } from "./read/folder.ts";
import { asPort } from "./read/ports.ts";
import { at, captured, keysAt, textAt } from "./read/shapes.ts";
import { pinnedVersion, shortened } from "./read/versions.ts";
import type { DatabaseUse, Service, Stack } from "./stack.ts";

const PROJECT = /\.(cs|fs|vb)proj$/;

/** The app runs only on the runtime that it targets, so that decides over global.json. */
function versionOf(folder: Folder, project: string): string | undefined {
  const texts = [project, "Directory.Build.props", "Directory.Packages.props"].map((file) => folder.peek(file));
  const stated =
    pinnedVersion(folder, "dotnet") ?? captured(textAt(folder.json("global.json"), "sdk", "version"), /^(\d+\.\d+)/);
  const target = captured(texts.join("\n"), /<TargetFrameworks?>(?:[^<]*;)?net(\d+\.\d+)/);
  const version = target ?? stated;
  return version && shortened(version, 2);
}

/** Plain HTTP, since the laptop's browser would not trust the machine's development certificate. */
function serverOf(folder: Folder, project: string): Service {
  const profiles = at(folder.json(posix.join(posix.dirname(project), "Properties/launchSettings.json")), "profiles");
  const urls = keysAt(profiles).map((name) => textAt(profiles, name, "applicationUrl"));
  const port = asPort(captured(urls.join(";"), /http:\/\/[^:;]+:(\d+)/)) ?? 5000;
  const line = `dotnet watch --non-interactive --project ${quote(project)} run --no-launch-profile --urls http://localhost:${port}`;
  return { name: "web", line, port };
}

function databasesOf(folder: Folder, project: string): DatabaseUse[] {
  const files = ["appsettings.Development.json", "appsettings.json"].map((name) =>
    posix.join(posix.dirname(project), name),
  );
  return files
    .flatMap((file): DatabaseUse[] => {
      const strings = at(folder.json(file), "ConnectionStrings");
      const text = keysAt(strings)
        .map((name) => textAt(strings, name))
        .join(";");
      const host = captured(text, /\b(?:Host|Server)=([^;,:]+)/i);
      const kind = /\bHost=/i.test(text) ? "postgres" : /mysql/i.test(folder.peek(project)) ? "mysql" : undefined;
      const [name, user] = [
        captured(text, /\bDatabase=(\w+)/i),
        captured(text, /\b(?:Username|User ?Id|User|Uid)=(\w+)/i),
      ];
      const env =
        name && user
          ? { DB_NAME: name, DB_USERNAME: user, DB_PASSWORD: captured(text, /\b(?:Password|Pwd)=([^;]*)/i) ?? "" }
          : undefined;
      return host
        ? [{ kind, host: /localdb/i.test(host) ? "localhost" : host, source: folder.fromRoot(file), env }]
        : [];
    })
    .slice(0, 1);
}

export const dotnet: Stack = (folder) => {
  const isRoot =
    folder.files(/\.(slnx?|(cs|fs|vb)proj)$/).length > 0 || folder.has("global.json", "Directory.Build.props");
  const projects = isRoot ? folder.search(PROJECT, 3) : [];
  const sites = projects.filter((file) => /Sdk="Microsoft\.NET\.Sdk\.Web"/.test(folder.peek(file)));
  const hasPages = (file: string): boolean =>
    folder.below(posix.dirname(file)).has("Pages", "Views", "Components", "wwwroot");
  const site =
    sites.find(hasPages) ?? sites[0] ?? projects.find((file) => folder.peek(file).includes("Sdk.BlazorWebAssembly"));
  const project = site ?? projects[0];
  if (!project) return undefined;
  const others = sites.filter((file) => file !== site);
  const places = [...new Set(projects.map((file) => posix.join("/", posix.dirname(file))))];
  return {
    title: site ? "ASP.NET Core" : ".NET",
    needs: [{ tool: "dotnet", version: versionOf(folder, project) }],
    env: site ? { ASPNETCORE_ENVIRONMENT: "Development" } : undefined,
    ignore:
      places.length > 1
        ? ["obj", "**/bin/Debug", "**/bin/Release"]
        : places.flatMap((place) => ["bin", "obj"].map((name) => posix.join(place, name))),
    install: [{ line: `dotnet restore ${quote(project)}`, same: /dotnet (restore|build)/ }],
    services: site ? [serverOf(folder, site)] : [],
    databases: databasesOf(folder, project),
    covers: () => true,
    memoryGb: 4,
    volumeGb: 5,
    notes:
      others.length > 0
        ? [
            {
              level: "info",
              message: `Only ${site} is started. To run ${others.join(" or ")} too, add it to \`services\`.`,
            },
          ]
        : [],
  };
};
