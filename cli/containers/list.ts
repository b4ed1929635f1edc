import { type DockerClient, failure } from "./client.ts";

export const SERVICE_LABEL = "com.docker.compose.service";
const PROJECT_LABEL = "com.docker.compose.project";
/** On each container that vessel makes: the id of its environment. */
export const OWNER_LABEL = "vessel.environment";
/** On the container of an entry of `databases`: its kind and version, which say what data it can open. */
export const DATABASE_LABEL = "vessel.database";

const LIST_TIMEOUT_MS = 10_000;

export interface Listed {
  id: string;
  /** Each is empty on a container that lacks the label. */
  project: string;
  service: string;
  owner: string;
  database: string;
  /** Such as `Up 2 minutes (healthy)` or `Exited (1) 3 seconds ago`. */
  status: string;
  /** The TCP ports that it publishes where `localhost` reaches them. */
  ports: number[];
}

const LABELS = [PROJECT_LABEL, SERVICE_LABEL, OWNER_LABEL, DATABASE_LABEL, "com.docker.compose.oneoff"];
const FORMAT = ["container", "{{.ID}}", "{{.Status}}", "{{.Ports}}", ...LABELS.map((name) => `{{.Label "${name}"}}`)];
const PUBLISHED = /(?:^| )(?:127\.0\.0\.1|0\.0\.0\.0|\[?::1?\]?):(\d+)(?:-(\d+))?->[\d-]+\/tcp/g;

export function parseList(text: string): Listed[] {
  return text.split("\n").flatMap((line) => {
    const [mark, id = "", status = "", published = "", project = "", service = "", owner = "", database = "", oneOff] =
      line.split("|");
    const ports = [...published.matchAll(PUBLISHED)].flatMap(([, first, last = first]) =>
      Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
    );
    const listed = { id, project, service: oneOff === "True" ? "" : service, owner, database, status };
    return mark === "container" ? [{ ...listed, ports: [...new Set(ports)] }] : [];
  });
}

/** A cheap look at every container of the engine. */
export async function listContainers(docker: DockerClient): Promise<Listed[]> {
  const words = ["docker", "ps", "--all", "--format", FORMAT.join("|")];
  const { code, stdout, stderr } = await docker.run(words, { timeoutMs: LIST_TIMEOUT_MS });
  if (code !== 0) throw failure("Docker did not list its containers", stderr, "See `vessel logs dockerd`.");
  return parseList(stdout);
}
