// The container's ports, and what it asks of the computer that runs it.
import { parseSize } from "../../../core/text/units.ts";
import type { ProjectDraft } from "../../schema/schema.ts";
import * as values from "../../schema/values.ts";
import type { Context } from "./context.ts";
import { runArgument } from "./mounts.ts";
import type { Metadata } from "./schema.ts";

/** `hosts` are the names of a compose file's services, whose ports the machine has too. */
export function convertPorts(metadata: Metadata[], published: string[], hosts: string[], context: Context): string[] {
  const { written, note } = context;
  const forwarded = [...metadata, written]
    .flatMap(({ forwardPorts = [] }) => forwardPorts)
    .map((entry) => {
      const [, host = "localhost", port] = /^(?:(.+):)?(\d+)$/.exec(entry.trim()) ?? [];
      return ["forwardPorts", entry, ["localhost", "127.0.0.1", ...hosts].includes(host) ? port : undefined];
    });
  const mapped = [...(written.appPort ?? []), ...runArgument(context, /^(-p|--publish)$/), ...published].map(
    (entry) => {
      const [, local, remote] = /^(?:(?:.*:)?(\d+):)?(\d+)(?:\/tcp)?$/.exec(entry.trim()) ?? [];
      return ["appPort", entry, remote && `${local ?? remote}:${remote}`];
    },
  );
  const forwards = new Map<unknown, string>();
  for (const [key = "", entry, line] of [...forwarded, ...mapped]) {
    const { data } = values.forward.safeParse(line);
    if (!data) note(key, `"${entry}" is not a TCP port of the machine, so it is not forwarded.`);
    else if (!forwards.has(data.local)) forwards.set(data.local, [...new Set([data.local, data.remote])].join(":"));
  }
  return [...forwards.values()];
}

const GB = 2 ** 30;
/** Each size's processors, and the most memory that it can have. */
const SIZES = [
  ...[2, 4, 6, 8].map((cpus) => ({ name: `shared-cpu-${cpus}x`, cpus, leastGb: 2, mostGb: cpus * 2 })),
  ...[4, 8, 16].map((cpus) => ({ name: `performance-${cpus}x`, cpus, leastGb: cpus * 2, mostGb: cpus * 8 })),
];
/** Docker's engine and a few images need this much more than a project's files. */
const WITH_DOCKER_GB = 10;

export function convertRequirements(
  docker: boolean,
  context: Context,
): Pick<ProjectDraft, "size" | "memory" | "volume"> {
  const { written, note } = context;
  if (!context.bootsImage) return {};
  const { cpus = 0, memory, storage, gpu } = written.hostRequirements ?? {};
  if ((gpu && gpu !== "optional" && gpu !== "false") || runArgument(context, /^--gpus$/).length > 0) {
    note(
      "hostRequirements.gpu",
      "vessel's machines have no GPU, so whatever needs one will fail. Use a host of your own that has one: --host.",
      "blocker",
    );
  }
  const gigabytes = (key: string, text?: string): number => {
    const bytes = text ? parseSize(text.normalize("NFKC")) : 0;
    if (bytes === undefined)
      note(`hostRequirements.${key}`, `"${text}" is not a size such as 8gb, so it is passed over.`);
    return Math.ceil((bytes ?? 0) / GB);
  };
  const [memoryGb, volumeGb] = [
    gigabytes("memory", memory),
    Math.max(gigabytes("storage", storage), docker ? WITH_DOCKER_GB : 0),
  ];
  const size = SIZES.find((candidate) => candidate.cpus >= cpus && candidate.mostGb >= memoryGb);
  if (!size)
    note(
      "hostRequirements",
      "no machine is that large, so it gets the usual size. Choose one with --size and --memory.",
    );
  return {
    size: size === SIZES[0] ? undefined : size?.name,
    memory: size && memoryGb > size.leastGb ? `${memoryGb}gb` : undefined,
    volume: volumeGb > 3 ? `${Math.min(volumeGb, 500)}gb` : undefined,
  };
}

const READ = /^(-[evp]|--(env|volume|publish|mount|gpus))$/;
/** A machine of one's own needs none of these. */
const NEEDLESS =
  /^(-[ith]+|--(cap-add|security-opt|init|name|hostname|privileged|userns|shm-size|rm|net(work)?|ulimit|ipc|platform|label))$/;

export function noteRunArguments({ written, note }: Context): void {
  const flags = (written.runArgs ?? []).flatMap((arg) => /^--?[\w-]+/.exec(arg)?.[0] ?? []);
  const others = [...new Set(flags)].filter((flag) => !READ.test(flag) && !NEEDLESS.test(flag));
  if (others.length > 0)
    note("runArgs", `${others.join(", ")} cannot be given to a machine, so what depends on it may not work.`);
}
