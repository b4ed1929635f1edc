// Maven and Gradle projects, with Spring Boot or Quarkus.

import { isExecutable } from "../../core/system/programs.ts";
import { quote } from "../../core/text/shell.ts";
import { accountFor, kindNamed, partsOfUrl } from "./read/databases.ts";
import type { Folder } from "./read/folder.ts";
import { asPort } from "./read/ports.ts";
import { captured } from "./read/shapes.ts";
import { numbersIn, pinnedVersion } from "./read/versions.ts";
import type { DatabaseUse, Part, Service, Stack } from "./stack.ts";

const GRADLE_FILES = ["build.gradle.kts", "build.gradle"];
const LONG_TERM = [8, 11, 17, 21, 25];
const STATED = [
  /<(?:java\.version|maven\.compiler\.(?:release|source)|release)>\s*(?:1\.)?(\d+)/,
  /(?:JavaLanguageVersion\.of|jvmToolchain)\((\d+)/,
  /sourceCompatibility\s*=\s*["']?(?:JavaVersion\.VERSION_)?(?:1[._])?(\d+)/,
];

const buildFileOf = (folder: Folder): string => folder.text(folder.first("pom.xml", ...GRADLE_FILES) ?? "pom.xml");

/** Only the long-term releases still have images. A later Java builds for an earlier one. */
function versionOf(folder: Folder, build: string): string | undefined {
  const pinned =
    pinnedVersion(folder, "java", ".java-version") ?? numbersIn(captured(folder.text(".sdkmanrc"), /^java=(.*)/m));
  const major = Number(captured(pinned, /^(?:1\.)?(\d+)/) ?? captured(build, ...STATED));
  return major ? String(LONG_TERM.find((release) => release >= major) ?? major) : undefined;
}

/** The settings of the default profile, with `${NAME:default}` at its default. */
function settingsOf(app: Folder): { text: string; source: string } {
  const file = app.first(...["properties", "yml", "yaml"].map((ending) => `src/main/resources/application.${ending}`));
  const text = (app.code(file).split(/\n---/)[0] ?? "").replace(/\$\{[\w.]+:([^}]*)\}/g, "$1");
  return { text, source: app.fromRoot(file ?? "") };
}

function databasesOf({ text, source }: ReturnType<typeof settingsOf>): DatabaseUse[] {
  const url = captured(text, /(jdbc:(?!h2|hsqldb|sqlite|derby)\w+:[^\s"']+)/);
  if (!url) return [];
  const { scheme, host = "unknown.invalid" } = partsOfUrl(url) ?? {};
  const setting = (key: string): string =>
    captured(text.slice(text.indexOf("datasource")), new RegExp(`\\b${key} *[:=] *["']?([^\\s"']*)`)) ?? "";
  const name = captured(url, /\/\/[^/]*\/(\w+)/);
  const env = accountFor(kindNamed(scheme), name, setting("username"), setting("password"));
  return [{ kind: kindNamed(scheme), host, source, env }];
}

export const java: Stack = (folder): Part | undefined => {
  const isMaven = folder.has("pom.xml");
  if (!isMaven && !folder.has(...GRADLE_FILES, "settings.gradle", "settings.gradle.kts")) return undefined;
  const isApp = (place: Folder): boolean =>
    place.has("src/main") &&
    /spring-boot-(maven-plugin|starter)|springframework\.boot|spring\.boot|io\.quarkus/.test(buildFileOf(place));
  const modules = [folder, ...folder.folders()].filter(isApp);
  const app = modules.find((place) => /starter-web|quarkus-rest/.test(buildFileOf(place))) ?? modules[0];
  const build = buildFileOf(folder) + (app ? buildFileOf(app) : "");
  const [wrapper, program, tool] = isMaven ? ["mvnw", "mvn", "maven"] : ["gradlew", "gradle", "gradle"];
  const hasWrapper = folder.has(wrapper) && folder.has(isMaven ? ".mvn/wrapper" : "gradle/wrapper");
  const command = hasWrapper ? `${isExecutable(folder.absolute(wrapper)) ? "" : "sh "}./${wrapper}` : program;
  const module = app && app !== folder ? quote(app.name) : "";
  const isQuarkus = build.includes("io.quarkus");
  const settings = settingsOf(app ?? folder);
  const port =
    asPort(
      captured(
        settings.text,
        /^(?:server|quarkus\.http)\.port *[:=] *(\d+)/m,
        /^server:\n(?: .*\n|\n){0,20}? {1,4}port: *["']?(\d+)/m,
      ),
    ) ?? 8080;
  const line = isMaven
    ? `${command} ${module && `-pl ${module} `}${isQuarkus ? "quarkus:dev" : "spring-boot:run"}`
    : `${command} ${module && `:${module}:`}${isQuarkus ? "quarkusDev" : "bootRun"}`;
  const services: Service[] = app ? [{ name: "web", line, port, stale: !isQuarkus }] : [];
  const compile = isMaven
    ? `${command} -B -ntp ${module ? "install -DskipTests" : "test-compile"}`
    : `${command} classes`;
  const databases = databasesOf(settings);
  const base = captured(settings.text, /\bcontext-path *[:=] *["']?(\/[\w/-]+)/);
  return {
    title: app ? (isQuarkus ? "Quarkus" : "Spring Boot") : "Java",
    needs: [{ tool: "java", version: versionOf(folder, build) }, ...(hasWrapper ? [] : [{ tool }])],
    ignore: isMaven
      ? [module ? "/*/target" : [], "/target"].flat()
      : [module ? "/*/build" : [], "/build", ".gradle"].flat(),
    install: [{ line: compile, same: /\b(mvnw?|gradlew?) / }],
    services,
    databases,
    embeddedDatabase: databases.length === 0 && /\b(h2|hsqldb|derby)\b/.test(build),
    notes: app && base ? [{ level: "info", message: `The app answers under http://localhost:${port}${base}.` }] : [],
    covers: () => true,
    memoryGb: 4,
    volumeGb: 5,
  };
};
