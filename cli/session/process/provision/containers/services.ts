import type { DockerClient } from "../../../../containers/client.ts";
import { listContainers } from "../../../../containers/list.ts";
import type { ServiceStatus } from "../../../protocol.ts";
import type { ServiceSource } from "../../services/source.ts";

/** From Docker's own words for a container. A job that ended well is no service any more. */
export function statusOf(name: string, said: string | undefined, isJob: boolean): ServiceStatus[] {
  const [, word, code] = /^(\w+)(?: \((\d+)\))?/.exec(said ?? "") ?? [];
  const exitCode = Number(code);
  if (word === "Up") return [{ name, state: said?.includes("(unhealthy)") ? "failed" : "running" }];
  if (word === "Restarting") return [{ name, state: "restarting", exitCode }];
  if (word !== "Exited") return [{ name, state: word === "Created" ? "starting" : "stopped" }];
  // 143 is the end of a program that was asked to stop.
  if (exitCode !== 0 && exitCode !== 143) return [{ name, state: "failed", exitCode }];
  return isJob ? [] : [{ name, state: "stopped" }];
}

/** The containers of `compose` and `databases`, for `status` and `restart`. */
export class ContainerServices implements ServiceSource {
  private readonly seenRunning = new Set<string>();

  constructor(
    private readonly docker: DockerClient,
    private readonly project: string,
    readonly names: readonly string[],
  ) {}

  async states(): Promise<ServiceStatus[]> {
    const listed = await listContainers(this.docker).catch(() => undefined);
    return this.names.flatMap((name): ServiceStatus[] => {
      if (!listed) return [{ name, state: "unknown" }];
      const { status, ports = [] } =
        listed.find(({ project, service }) => project === this.project && service === name) ?? {};
      if (ports.length > 0) this.seenRunning.add(name);
      return statusOf(name, status, !this.seenRunning.has(name));
    });
  }

  async restart(names: readonly string[]): Promise<void> {
    const { restartServices } = await import("../../../../containers/stack/up.ts");
    await restartServices(this.docker, this.project, names);
  }
}
