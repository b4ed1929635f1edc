import { posix } from "node:path";
import { quote } from "../../core/text/shell.ts";
import { accountFor } from "./read/databases.ts";
import type { Folder } from "./read/folder.ts";
import { asPort } from "./read/ports.ts";
import { at, captured, keysAt, textAt } from "./read/shapes.ts";
import { pinnedVersion, shortened } from "./read/versions.ts";
import type { Part, Service, Stack } from "./stack.ts";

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
  const line = `ASPNETCORE_URLS=http://localhost:${port} dotnet watch --non-interactive --project ${quote(project)} run --no-launch-profile`;
  return { name: "web", line, port };
}

/** The connection strings of the first of these settings files that has any, by name. */
function connectionsIn(
  folder: Folder,
  project: string,
  ...environments: string[]
): { source: string; strings: [string, string][] } | undefined {
  const all = environments.map((environment) => {
    const file = posix.join(posix.dirname(project), `appsettings${environment}.json`);
    const section = at(folder.json(file), "ConnectionStrings");
    return {
      source: folder.fromRoot(file),
      strings: keysAt(section).map((name): [string, string] => [name, textAt(section, name) ?? ""]),
    };
  });
  return all.find(({ strings }) => strings.length > 0);
}

/** LocalDB exists only on Windows. A project that runs in Docker too has other strings for that. */
function databaseOf(folder: Folder, project: string): Pick<Part, "databases" | "env" | "notes"> {
  const usual = connectionsIn(folder, project, ".Development", "");
  const isLocalDb = /\(localdb\)/i.test(String(usual?.strings));
  const { source, strings } = (isLocalDb ? connectionsIn(folder, project, ".Docker") : usual) ?? {};
  if (isLocalDb && !strings) {
    const message = `${usual?.source} uses LocalDB, which exists only on Windows. Run SQL Server with \`compose\`, and name it there.`;
    return { notes: [{ level: "blocker", message }] };
  }
  const text = strings?.map(([, value]) => value).join(";");
  const host = captured(text, /\b(?:Host|Server)=(?:tcp:)?([^;,:\\]+)/i);
  if (!host || !source || !strings) return {};
  const kind = /\bHost=/i.test(text ?? "") ? "postgres" : /mysql/i.test(folder.peek(project)) ? "mysql" : undefined;
  const [name, user, password] = ["Database", "Username|User ?Id|User|Uid", "Password|Pwd"].map((key) =>
    captured(text, new RegExp(`\\b(?:${key})=([^;]+)`, "i")),
  );
  const variables = strings
    .filter(([key]) => isLocalDb && /^\w+$/.test(key))
    .map(([key, value]) => [`ConnectionStrings__${key}`, value]);
  return {
    databases: [{ kind, host, source, env: kind && accountFor(kind, name, user, password) }],
    env: Object.fromEntries(variables),
  };
}

export const dotnet: Stack = (folder) => {
  const isRoot =
    folder.files(/\.(slnx?|(cs|fs|vb)proj)$/).length > 0 || folder.has("global.json", "Directory.Build.props");
  const projects = isRoot ? folder.search(PROJECT, 3) : [];
  const sites = projects.filter((file) => /Sdk="Microsoft\.NET\.Sdk\.Web"/.test(folder.peek(file)));
  const hasPages = (file: string): boolean =>
    folder.below(posix.dirname(file)).has("Pages", "Views", "Components", "wwwroot", "App.razor");
  const site =
    sites.find(hasPages) ?? sites[0] ?? projects.find((file) => folder.peek(file).includes("Sdk.BlazorWebAssembly"));
  const project = site ?? projects[0];
  if (!project) return undefined;
  const others = sites.filter((file) => file !== site);
  const places = [...new Set(projects.map((file) => posix.join("/", posix.dirname(file))))];
  const { databases, env, notes = [] } = databaseOf(folder, project);
  if (others.length > 0) {
    notes.push({
      // Aspire's host starts several, and tells each where the others are.
      level: projects.some((file) => folder.peek(file).includes("Aspire.Hosting.AppHost")) ? "warning" : "info",
      message: `Only ${site} is started. To run ${others.join(" or ")} too, add it to \`services\`.`,
    });
  }
  return {
    title: site ? "ASP.NET Core" : ".NET",
    needs: [{ tool: "dotnet", version: versionOf(folder, project) }],
    env: site ? { ASPNETCORE_ENVIRONMENT: "Development", ...env } : env,
    ignore:
      places.length > 1
        ? ["obj", "**/bin/Debug", "**/bin/Release"]
        : places.flatMap((place) => ["bin", "obj"].map((name) => posix.join(place, name))),
    install: [{ line: `dotnet restore ${quote(project)}`, same: /dotnet (restore|build)/ }],
    services: site ? [serverOf(folder, site)] : [],
    databases,
    covers: () => true,
    memoryGb: 4,
    volumeGb: 5,
    notes,
  };
};
