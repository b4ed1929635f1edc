// What any container does to the machine, whoever started it: it publishes ports, and writes files as another user.
import { posix } from "node:path";
import { DockerClient } from "../../../../containers/client.ts";
import { reclaim } from "../../../../containers/engine.ts";
import { type Listed, listContainers } from "../../../../containers/list.ts";
import { remoteFolder } from "../../../../files/sync/folders.ts";
import type { Troubles } from "../../../../files/sync/troubles.ts";
import { traitsOf } from "../../../../store/providers.ts";
import type { ProvisionTarget } from "../step.ts";
import { sharedNameOf } from "./variables.ts";

const LOOK_EVERY_MS = 3000;
const MOST_PATHS = 200;
const GATHER_MS = 500;

function clientOf({ link: { controlPath, facts } }: ProvisionTarget): DockerClient {
  return new DockerClient({ controlPath, facts, folder: "/" });
}

export class ContainerEffects {
  private ports = new Map<string, number[]>();
  private lookedAt = 0;
  private readonly changed = new Set<string>();
  private readonly answered = new WeakSet<object>();

  /** `target` gives nothing while there is no connection. */
  constructor(private readonly target: () => ProvisionTarget | undefined) {}

  /** Docker listens on them as root, so they are not among the ports of the user's own programs. */
  async publishedPorts(): Promise<number[]> {
    const target = this.target();
    if (!target?.plan.config.docker) return [];
    if (Date.now() - this.lookedAt >= LOOK_EVERY_MS) {
      const only = sharedNameOf(target.environment);
      const listed = await listContainers(clientOf(target)).catch(() => undefined);
      this.lookedAt = Date.now();
      if (listed) this.note(listed.filter(({ project }) => !only || project === only));
    }
    return [...this.ports.values()].flat();
  }

  /** A path within one of the syncs has changed on the machine. Most such changes are no container's, so no pass waits. */
  noteChange(path: string): void {
    if (!this.target()?.plan.config.docker) return;
    if (this.changed.size === 0) {
      setTimeout(() => {
        void this.reclaim(this.changed.has("") ? [""] : [...this.changed]);
        this.changed.clear();
      }, GATHER_MS).unref();
    }
    this.changed.add(this.changed.size < MOST_PATHS ? path : "");
  }

  /** If the last pass of a sync was refused somewhere, the next one waits until all of the folders are gone through. */
  async beforePass(troubles: readonly Troubles[]): Promise<void> {
    const isRefusal = ({ message }: { message: string }): boolean => /permission denied|not permitted/i.test(message);
    const refused = troubles.filter((each) => !this.answered.has(each) && each.problems.some(isRefusal));
    for (const each of refused) this.answered.add(each);
    if (refused.length > 0) await this.reclaim([""]);
  }

  /** One of vessel's services keeps its forwards while it is stopped, or they could come back on other local ports. */
  private note(listed: readonly Listed[]): void {
    const entries = listed.map(({ id, owner, service, ports }): [string, number[]] => [
      owner ? service : id,
      owner && ports.length === 0 ? (this.ports.get(service) ?? []) : ports,
    ]);
    this.ports = new Map(entries);
  }

  private async reclaim(paths: readonly string[]): Promise<void> {
    const target = this.target();
    if (!target?.plan.config.docker || !traitsOf(target.environment).bootsImage) return;
    const { plan, environment, link } = target;
    const roots = plan.config.syncs.map(({ remote }) => remoteFolder(remote, environment.remotePath, link.facts.home));
    const places = roots.flatMap((root) => paths.map((path) => posix.join(root, path)));
    await reclaim(clientOf(target), places).catch(() => {});
  }
}
