import { join } from "node:path";
import * as z from "zod/mini";
import { environmentFolder, shortEnvironmentFolder } from "../../../store/paths.ts";
import { StoredFile } from "../../../store/stored-file.ts";

export function homeOf(id: string): string {
  return join(environmentFolder(id), "home");
}

/** The paths that end up in sshd's and supervisord's configs, which take neither spaces nor long socket names. */
export function layoutOf(
  id: string,
): Record<"state" | "logs" | "hostKey" | "failure" | "stoppedByUser" | "lock", string> {
  const folder = shortEnvironmentFolder(id);
  return {
    state: join(folder, "machine"),
    logs: join(folder, "machine-logs"),
    hostKey: join(folder, "host_key"),
    failure: join(folder, "machine", "failure"),
    stoppedByUser: join(folder, "machine-stopped"),
    lock: join(folder, "machine"),
  };
}

const schema = z.object({
  idleTimeoutMs: z.number().check(z.positive()),
  keepsHome: z.boolean(),
  /** The project's variables and its secrets. */
  env: z.record(z.string(), z.string()),
  /** The last one used, which the next boot tries first. */
  port: z.optional(z.int()),
});

export type LocalMachine = z.infer<typeof schema>;

/** What each boot needs. It is apart from the environment's record because it holds secrets. */
export function machineFile(id: string): StoredFile<LocalMachine> {
  return new StoredFile(join(environmentFolder(id), "local-machine.json"), 1, schema);
}
