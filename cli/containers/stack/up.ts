// Brings the machine's containers to what `compose` and `databases` ask.
import type { Variables } from "../../project/compose/variables.ts";
import type { ProjectConfig } from "../../project/config.ts";
import ATTEND from "../../ssh/scripts/containers/attend.sh";
import TAKEN_PORTS from "../../ssh/scripts/containers/taken-ports.sh";
import { supervisorOf } from "../../ssh/supervisor.ts";
import { type DockerClient, failure, script } from "../client.ts";
import { writeNames } from "../engine.ts";
import { tcpPorts } from "../inspect.ts";
import { type Listed, listContainers, OWNER_LABEL } from "../list.ts";
import { claimFolder } from "../shared-engine.ts";
import { dataNameOf, preparationOf } from "./databases.ts";
import { keepApart, type Model, publish, publishedPorts } from "./model.ts";
import { addDatabases, type PlannedDatabase, readModel, readVariables } from "./plan.ts";
import { findFailure, waitUntilReady } from "./readiness.ts";
import { compose, waitWhilePaused, writeModel } from "./record.ts";

export interface StackRequest {
  config: ProjectConfig;
  environmentId: string;
  /** The Compose project's name on an engine that is the user's own, and may run other things. */
  sharedAs: string | undefined;
}

async function takenPorts(docker: DockerClient, ours: readonly Listed[]): Promise<Set<number>> {
  const { stdout } = await docker.run(script(TAKEN_PORTS));
  const held = ours.flatMap(({ ports }) => ports);
  return new Set(
    stdout
      .split("\n")
      .map(Number)
      .filter((port) => port > 0 && !held.includes(port)),
  );
}

/** A database's data is in a volume with a name. Any other container may be all that leads to its data, so it stays. */
async function retire(docker: DockerClient, containers: readonly Listed[]): Promise<void> {
  const ids = (list: readonly Listed[]): string[] => list.map(({ id }) => id);
  const running = ids(containers.filter(({ status }) => /^(Up|Restarting)/.test(status)));
  const databases = ids(containers.filter(({ database }) => database));
  if (running.length > 0) await docker.must(["docker", "stop", ...running], "Could not stop the former services");
  if (databases.length > 0) await docker.must(["docker", "rm", ...databases], "Could not remove the former services");
}

async function exposedBy(docker: DockerClient, image: string): Promise<number[] | undefined> {
  const format = "--format={{range $port, $_ := .Config.ExposedPorts}} {{$port}}{{end}}";
  const { code, stdout } = await docker.run(["docker", "image", "inspect", format, image.replaceAll("$$", "$")]);
  return code === 0 ? tcpPorts(stdout.split(/\s+/)) : undefined;
}

/** Builds or pulls the images, and gives the ports that each service listens on. */
async function obtainImages(docker: DockerClient, model: Model): Promise<Record<string, number[]>> {
  const services = Object.entries(model.services);
  const built = services.filter(([, { build }]) => build).map(([name]) => name);
  if (built.length > 0) {
    docker.report("step", `Building ${built.join(", ")}`);
    await docker.work([...compose(docker), "build"], `Could not build ${built.join(", ")}`, "Mend its Dockerfile.");
  }
  // One by one, since a host allows a connection only ten commands at a time.
  const exposed: Record<string, number[]> = {};
  const lacking = new Map<string, string>();
  const look = async (name: string): Promise<void> => {
    const { image = `${model.name}-${name}`, expose = [] } = model.services[name] ?? {};
    const ports = await exposedBy(docker, image);
    if (ports) exposed[name] = [...tcpPorts(expose), ...ports];
    else lacking.set(name, image);
  };
  for (const [name] of services) await look(name);
  if (lacking.size === 0) return exposed;
  const [names, images] = [[...lacking.keys()], [...new Set(lacking.values())].join(", ")];
  docker.report("step", `Pulling ${images}`);
  await docker.work(
    [...compose(docker), "pull", ...names],
    `Could not pull ${images}`,
    "Check the names, and try again.",
  );
  for (const name of names) await look(name);
  return exposed;
}

function tellOfVersions(docker: DockerClient, planned: readonly PlannedDatabase[], before: readonly Listed[]): void {
  for (const { database } of planned) {
    const old = before.find(({ service }) => service === database.kind)?.database;
    if (!old || old === dataNameOf(database)) continue;
    docker.report(
      "warning",
      `Each version has data of its own, so ${dataNameOf(database)} does not see the rows of ${old}. They are kept: write ${old.replace("-", ":")} under \`databases\` to use or dump them.`,
    );
  }
}

async function start(
  docker: DockerClient,
  { name, services }: Model,
  planned: readonly PlannedDatabase[],
): Promise<void> {
  const names = Object.keys(services);
  const { code, stderr } = await docker.run([...compose(docker), "up", "--detach", "--no-build"], { progress: true });
  if (code !== 0) {
    const said = stderr.split("\n").filter((line) => !/^ (Container|Network|Volume) /.test(line));
    const own = failure(
      `Compose could not start ${names.join(", ")}`,
      said.join("\n"),
      "Mend the cause and try again.",
    );
    throw (/dependency failed|didn't complete/.test(stderr) && (await findFailure(docker, name, names))) || own;
  }
  const containers = await waitUntilReady(docker, name, names);
  for (const { database, account } of planned) {
    const preparation = preparationOf(database, account);
    const id = containers.find(({ service }) => service === database.kind)?.Id;
    if (!preparation || !id) continue;
    const words = ["docker", "exec", "--interactive", id, ...preparation.command];
    await docker.feed(words, preparation.input, `Could not make the database ${account.name}`);
  }
}

/** Gives the variables that lead to the databases. `onPlanned` learns of the services before they start. */
export async function bringUp(
  docker: DockerClient,
  { config, environmentId, sharedAs }: StackRequest,
  onPlanned: (project: string, services: string[]) => void,
): Promise<Variables> {
  const [model, listed, projectVariables] = await Promise.all([
    config.compose ? readModel(docker, config.compose) : ({ name: sharedAs ?? "vessel", services: {} } as Model),
    listContainers(docker),
    config.databases.length > 0 ? readVariables(docker, config) : { own: {}, expected: {} },
    waitWhilePaused(docker),
  ]);
  const names = [...Object.keys(model.services), ...config.databases.map(({ kind }) => kind)];
  const isWanted = ({ project, service }: Listed): boolean => project === model.name && names.includes(service);
  const ours = listed.filter((container) => container.owner === environmentId || isWanted(container));
  await retire(
    docker,
    ours.filter((container) => !isWanted(container)),
  );
  onPlanned(model.name, names);
  if (names.length === 0) return {};

  docker.report("step", `Starting containers: ${names.join(", ")}`);
  const { facts } = docker.place;
  const claim = sharedAs ? `${claimFolder(facts.home)}/${sharedAs}` : "";
  const attend = script(ATTEND, facts.scratch, supervisorOf(facts).logFolder, claim, model.name, ...names);
  await docker.must(attend, "Could not follow the containers' logs");
  const taken = await takenPorts(docker, ours);
  const { planned, variables } = addDatabases(
    model,
    config,
    projectVariables,
    new Set([...taken, ...publishedPorts(model)]),
  );
  if (sharedAs) keepApart(model);
  for (const service of Object.values(model.services))
    service.labels = { ...service.labels, [OWNER_LABEL]: environmentId };
  await writeModel(docker, model);

  const exposed = await obtainImages(docker, model);
  for (const { database } of planned) exposed[database.kind] = [];
  const forwarded = config.forwarding.map(({ remote }) => remote);
  for (const { service, port } of publish(model, { exposed, taken, forwarded }))
    docker.report("warning", `localhost:${port} does not lead to ${service}, since another program has that port.`);
  await writeModel(docker, model);
  tellOfVersions(docker, planned, ours);
  await start(docker, model, planned);
  if (!sharedAs) await writeNames(docker);
  return variables;
}

/** Makes new containers from the images and Dockerfiles as they are now. Their volumes stay. */
export async function restartServices(docker: DockerClient, project: string, names: readonly string[]): Promise<void> {
  await waitWhilePaused(docker);
  const words = [...compose(docker), "up", "--detach", "--build", "--force-recreate", "--no-deps", ...names];
  await docker.work(words, `Could not restart ${names.join(", ")}`, "Mend the cause and try again.");
  await waitUntilReady(docker, project, names);
}
