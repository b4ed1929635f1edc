import { join } from "node:path";
import * as z from "zod";
import type { SyncConfig } from "../project/config.ts";
import { defaultProject } from "../project/load.ts";
import { defaultSync } from "../project/schema/syncs.ts";
import type { SessionPlan } from "../session/plan.ts";
import type { Environment } from "../store/environments.ts";
import { environmentFolder } from "../store/paths.ts";
import { StoredFile } from "../store/stored-file.ts";
import { preferencesFor } from "./preferences.ts";

const optionsSchema = z.object({ ignore: z.array(z.string()), ignoreVcs: z.boolean() });

/** The flags of the last `vessel edit`, which a later `sync flush` has to keep to. */
export type MirrorOptions = z.infer<typeof optionsSchema>;

export function optionsFile(environmentId: string): StoredFile<MirrorOptions> {
  return new StoredFile(join(environmentFolder(environmentId), "mirror.json"), 1, optionsSchema);
}

export function mirrorSync(target: string, folder: string, options: MirrorOptions): SyncConfig {
  const { mode, ignore } = preferencesFor(target);
  // At first the mirror has no .gitignore to read, and a server's links often lead out of the folder.
  return {
    ...defaultSync(folder, "."),
    mode,
    symlinks: "posix-raw",
    gitignore: false,
    ignoreVcs: options.ignoreVcs,
    ignore: [...ignore, ...options.ignore],
  };
}

export function mirrorPlan({ id, name, folder }: Environment): SessionPlan {
  const { config } = defaultProject({ id, folder });
  const options = optionsFile(id).read() ?? { ignore: [], ignoreVcs: false };
  // The host costs the same connected or not, and its changes should keep arriving.
  return { config: { ...config, syncs: [mirrorSync(name, folder, options)], dozeAfterMs: false, autoForward: false } };
}
