// The backing services of a project's compose file, and the variables that lead the app to them.
import { messageOf } from "../../core/errors.ts";
import { findComposeFiles, readCompose, readEnvFile, servicesToStart } from "../compose/read.ts";
import type { ComposeService } from "../compose/service.ts";
import type { Variables } from "../compose/variables.ts";
import type { DatabaseKind } from "../config.ts";
import { kindNamed } from "../stacks/read/databases.ts";
import { exampleEnvOf } from "../stacks/read/env-files.ts";
import type { Folder } from "../stacks/read/folder.ts";

const FOR_DEVELOPMENT = /^(docker-)?compose[.-](dev|development|local|services|db)\.ya?ml$/;
const OTHER_BACKING =
  /^(memcached|rabbitmq|nats|(cp-)?(kafka|zookeeper)|redpanda|elasticsearch|opensearch|meilisearch|typesense|solr|minio|localstack|azurite|mailpit|mailhog|maildev|mailcatcher|clickhouse(-server)?|cassandra|neo4j|couchdb|cockroach|influxdb|qdrant|eclipse-mosquitto|dynamodb-local|azure-sql-edge|mssql)$/;
const NOT_A_SERVER = /express|commander|insight|exporter|admin|backup|postgrest|-ui$/;
const ABOUT_A_DATABASE = /^(DB|DATABASE|POSTGRES|PG|MYSQL|REDIS|MONGO)/;
const SAIL = { DB_DATABASE: "laravel", DB_USERNAME: "sail", DB_PASSWORD: "password" };

export interface Backing extends ComposeService {
  kind?: DatabaseKind;
  version?: string;
}

export interface ComposeOffer {
  files: string[];
  /** The names of all its services, which are host names on the machine. */
  hosts: string[];
  backing: Backing[];
  /** Why they cannot start as the project stands. */
  obstacle?: string;
  /** What Compose needs that only the example of a .env has. It starts before `setup` makes the real one. */
  forCompose: Variables;
  /** What the app's own service is told of the others. */
  forApp: Variables;
  isSail: boolean;
}

function asBacking(service: ComposeService): Backing[] {
  const [, name = "", tag = ""] =
    /([^/:@]+)(?::([^/@]*))?(?:@.*)?$/.exec(service.image?.replace("mssql/server", "mssql") ?? "") ?? [];
  const kind = NOT_A_SERVER.test(name) ? undefined : kindNamed(name);
  const isOneOff = service.dependsOn.length > 0 && /init|setup|migrat|seed|backup|create/.test(service.name);
  if (
    service.build ||
    service.profiles.length > 0 ||
    isOneOff ||
    /test/.test(service.name) ||
    !(kind || OTHER_BACKING.test(name))
  )
    return [];
  return [{ ...service, kind, version: name === kind ? /^\d+/.exec(tag)?.[0] : undefined }];
}

function forAppIn(services: ComposeService[], backing: Backing[]): Variables {
  const namesOne = (value: string): boolean => backing.some(({ name }) => value.split(/[/@:,]/).includes(name));
  const apps = services.filter(({ name }) => !backing.some((one) => one.name === name));
  const app = apps.find(({ build, environment }) => build && Object.values(environment).some(namesOne));
  const wanted = Object.entries(app?.environment ?? {}).filter(
    ([name, value]) => value && (namesOne(value) || ABOUT_A_DATABASE.test(name)),
  );
  return Object.fromEntries(wanted);
}

function offerOf(root: Folder, files: string[]): ComposeOffer {
  const paths = files.map((file) => root.absolute(file));
  const text = files.map((file) => root.code(file)).join("\n");
  const isSail = /laravel\/sail|LARAVEL_SAIL/.test(text);
  const example = {
    ...(isSail && !root.has(".env") && SAIL),
    ...withValues(exampleEnvOf(root)),
    ...(isSail && exampleEnvOf(root).DB_USERNAME === "root" && SAIL),
  };
  const project = readCompose(paths, example);
  const backing = project.services.flatMap(asBacking);
  const started =
    backing.length > 0
      ? servicesToStart(
          project,
          backing.map(({ name }) => name),
        )
      : [];
  const seenBy = (variables: Variables): string =>
    JSON.stringify(
      readCompose(paths, variables).services.filter(({ name }) => started.some((one) => one.name === name)),
    );
  const [mentioned, whole] = [Object.keys(example).filter((name) => text.includes(name)), seenBy(example)];
  const needed = mentioned
    .slice(0, 50)
    .filter((name) => new RegExp(`\\$\\{${name}:?\\?`).test(text) || seenBy({ ...example, [name]: "" }) !== whole);
  const missingFile = started
    .flatMap(({ envFiles }) => envFiles)
    .find(({ path, required }) => required && !root.has(path.slice(root.absolute().length)));
  const unset = project.unset.find(
    ({ name, required }) => required || (/PASS/.test(name) && seenBy({ ...example, [name]: "set" }) !== whole),
  );
  // The values of a .env may be secrets, and vessel.yml is for committing.
  const hidden = Object.fromEntries(Object.keys(readEnvFile(root.absolute(".env"))).map((name) => [name, "\0"]));
  const forApp = Object.entries(forAppIn(readCompose(paths, { ...example, ...hidden }).services, backing));
  return {
    files,
    hosts: project.services.map(({ name }) => name),
    backing,
    obstacle: missingFile
      ? `it reads ${missingFile.path.slice(root.absolute().length + 1)}, which is not there`
      : unset && `${unset.name} has no value`,
    forCompose: Object.fromEntries(Object.entries(example).filter(([name]) => needed.includes(name))),
    forApp: Object.fromEntries(forApp.filter(([name, value]) => !value.includes("\0") && /^[A-Za-z_]\w*$/.test(name))),
    isSail,
  };
}

function withValues(variables: Variables): Variables {
  return Object.fromEntries(Object.entries(variables).filter(([name, value]) => value !== "" && /^\w+$/.test(name)));
}

/** A file for development comes first, since the plain one is often production's. */
export function composeOffer(root: Folder): ComposeOffer | undefined {
  const choices = [...root.files(FOR_DEVELOPMENT).map((file) => [file]), findComposeFiles(root.absolute())];
  const offers = choices.flatMap((files) => {
    try {
      return files.length > 0 ? [offerOf(root, files)] : [];
    } catch (error) {
      // A file for development may only override the plain one, and make no sense alone.
      if (files !== choices.at(-1)) return [];
      const problem = messageOf(error).replaceAll(`${root.absolute()}/`, "").replace(/\.?$/, ".");
      root.notes.push({
        level: "warning",
        message: `${problem} So the plan starts none of its services. Mend it before you go on.`,
      });
      return [];
    }
  });
  return offers.find(({ backing }) => backing.length > 0) ?? offers[0];
}
