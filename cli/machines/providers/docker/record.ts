import { join } from "node:path";
import * as z from "zod";
import { nameFrom } from "../../../core/text/names.ts";
import type { Environment } from "../../../store/environments.ts";
import { environmentFolder, idFor, vesselHome } from "../../../store/paths.ts";
import { StoredFile } from "../../../store/stored-file.ts";
import { ENGINES } from "../../images/engine.ts";

const notesSchema = z.object({
  engine: z.enum(ENGINES),
  /** Of the container, its volume and any image built for it. */
  name: z.string().regex(/^vessel-[a-z0-9-]+$/),
});

export type Notes = z.infer<typeof notesSchema>;

/** Nothing until `create` has chosen an engine. */
export function notesOf(environment: Environment): Notes | undefined {
  return notesSchema.safeParse(environment.machine).data;
}

/** An engine is shared by every VESSEL_HOME on the computer, so names and labels tell them apart. */
export function nameFor({ id, name }: Environment): string {
  return `vessel-${nameFrom(name, "project")}-${idFor(environmentFolder(id))}`;
}

export function ownerLabel(): string {
  return `vessel.home=${idFor(vesselHome())}`;
}

const blueprintSchema = z.object({
  image: z.string(),
  install: z.string().optional(),
  keepsHome: z.boolean(),
  /** It runs a Docker engine of its own, and so is privileged. */
  docker: z.boolean().optional(),
  idleTimeoutMs: z.number().positive(),
  env: z.record(z.string(), z.string()),
  secrets: z.record(z.string(), z.string()),
});

export type Blueprint = z.infer<typeof blueprintSchema>;

/** All it takes to make the container again, as after a prune. Apart from the notes because it holds secrets. */
export function blueprintFile(id: string): StoredFile<Blueprint> {
  return new StoredFile(join(environmentFolder(id), "docker-machine.json"), 1, blueprintSchema);
}

export function stoppedByUserMark(id: string): string {
  return join(environmentFolder(id), "machine-stopped");
}
