import { UsageError, VesselError } from "../core/errors.ts";
import { machineSpecFor } from "../machines/environments/spec.ts";
import type { MachineSpec } from "../machines/providers/contract.ts";
import type { FleetMember, Project } from "../project/config.ts";
import { idFor } from "../store/paths.ts";

/** One machine of the fleet. An entry with a `count` above 1 gives `name-1`, `name-2` and so on. */
export interface Member {
  name: string;
  /** Of its environment. */
  id: string;
  entry: FleetMember;
}

export interface Selector {
  tag?: string[];
  host?: string[];
}

export function fleetMembers({ id, config }: Project): Member[] {
  return config.fleet.members.flatMap((entry) =>
    Array.from({ length: entry.count }, (_, index) => {
      const name = entry.count > 1 ? `${entry.name}-${index + 1}` : entry.name;
      return { name, id: idFor(`${id} member ${name}`), entry };
    }),
  );
}

/** The members that have every tag, and one of the names. */
export function selectMembers(project: Project, { tag = [], host = [] }: Selector): Member[] {
  const all = fleetMembers(project);
  if (all.length === 0)
    throw new VesselError(
      "vessel.yml has no `fleet.members`.",
      "Add some, such as `fleet: { members: [{ name: a, count: 2 }] }`.",
    );
  const isNamed = (member: Member, name: string): boolean => member.name === name || member.entry.name === name;
  const unknown = host.find((name) => !all.some((member) => isNamed(member, name)));
  if (unknown)
    throw new UsageError(`The fleet has no member "${unknown}".`, `It has: ${all.map(({ name }) => name).join(", ")}.`);
  const tags = tag.map((pair) => {
    const [, key, value] = /^([^=]+)=(.*)$/.exec(pair) ?? [];
    if (key === undefined) throw new UsageError(`"${pair}" is not a tag.`, "Write key=value, such as os=linux.");
    return [key, value] as const;
  });
  const chosen = all.filter(
    (member) =>
      tags.every(([key, value]) => member.entry.tags[key] === value) &&
      (host.length === 0 || host.some((name) => isNamed(member, name))),
  );
  if (chosen.length > 0) return chosen;
  throw new VesselError(
    `No member matches ${[...tag, ...host].join(" and ")}.`,
    "`vessel fleet status` shows their tags.",
  );
}

/** The project's machine, with what the member's entry says in place of it. */
export function memberSpec({ config }: Project, { entry }: Member): MachineSpec {
  return machineSpecFor({
    ...config,
    host: entry.host,
    remotePath: entry.remotePath,
    image: entry.image ?? config.image,
    build: entry.image ? undefined : config.build,
    user: entry.image ? undefined : config.user,
    size: entry.size ?? config.size,
    memoryMb: entry.memoryMb ?? (entry.size ? undefined : config.memoryMb),
    region: entry.region ?? config.region,
  });
}
