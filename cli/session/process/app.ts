// How the user's app fares. Looking never wakes the machine, and never counts as use.
import { within } from "../../core/waiting.ts";
import type { Link } from "../../ssh/link.ts";
import type { AppStatus, HeldPort, Look, ServiceStatus } from "../protocol.ts";
import { explainSilence } from "./ports/explain.ts";
import type { Session } from "./session.ts";

const LOOK_TIMEOUT_MS = 8000;

/** The services that are known, and the rest of vessel.yml's in the given state. */
function withConfigured({ config }: Session, known: ServiceStatus[], state: ServiceStatus["state"]): ServiceStatus[] {
  const rest = Object.keys(config.services).filter((name) => !known.some((service) => service.name === name));
  return [...known, ...rest.map((name) => ({ name, state }))];
}

function unseen(session: Session): AppStatus {
  const asleep = session.state === "dozing";
  const state = session.role === "passing" ? "stopped" : asleep ? "asleep" : "unknown";
  const why = asleep ? "the machine is asleep." : "the machine is not ready.";
  const known = session.provisioning.services.known.map(({ name }): ServiceStatus => ({ name, state }));
  return {
    ports: session.ports.list.map((port) => ({ ...port, answering: false, why })),
    services: withConfigured(session, known, state),
  };
}

async function seen(session: Session, link: Link, measure: boolean): Promise<AppStatus> {
  const keeper = session.provisioning.services;
  const known = await keeper.look(link);
  const services = withConfigured(session, known, "stopped");
  const generation = JSON.stringify([keeper.startedAt, known.map(({ pid, exits }) => [pid, exits])]);
  const surroundings = { config: session.config, services, ports: session.ports.list };
  const probed = session.ports.list.map(async (port): Promise<HeldPort> => {
    const answer = await session.ports.probe(port, link, generation);
    if (answer.kind === "answers") return { ...port, answering: true };
    const why = explainSilence(port, answer, surroundings);
    return { ...port, answering: false, why, ...(answer.kind === "forbidden" && { forbidden: true }) };
  });
  return { ports: await Promise.all(probed), services, workMs: measure ? await keeper.workMs(link) : undefined };
}

export async function lookAtApp(session: Session, look: Look): Promise<AppStatus> {
  const { link } = session.connection;
  if (!link || session.role !== "started" || !["ready", "paused"].includes(session.state)) return unseen(session);
  if (look === "recall") return { ports: session.ports.list, services: session.provisioning.services.known };
  const found = seen(session, link, look === "measure").catch(() => undefined);
  return (await within(LOOK_TIMEOUT_MS, found, () => undefined)) ?? unseen(session);
}

/** Restarts services on the files as they were last saved. Gives their names. */
export async function restart(session: Session, name: string | undefined): Promise<string[]> {
  await session.followConfig();
  return session.onLink(async (link) => {
    await session.syncs.settle(session.syncs.running);
    const failure = await session.provision(link, { retry: true });
    if (failure) throw failure;
    return session.provisioning.services.restart(link, name);
  });
}
