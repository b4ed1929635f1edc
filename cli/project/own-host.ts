import { join } from "node:path";
import * as z from "zod";
import { environmentFolder } from "../store/paths.ts";
import { StoredFile } from "../store/stored-file.ts";
import type { Project, SshHost } from "./config.ts";

/** The host that this user gave `init` in place of the committed one. It goes when the environment is destroyed. */
export function ownHostFile(id: string): StoredFile<SshHost> {
  const schema = z.object({ destination: z.string(), port: z.number().optional() });
  return new StoredFile(join(environmentFolder(id), "own-host.json"), 1, schema);
}

/** `typed` is one that `init` has just been given. */
export function withOwnHost(project: Project, typed?: SshHost): Project {
  const host = typed ?? ownHostFile(project.id).read();
  return host ? { ...project, config: { ...project.config, host } } : project;
}
