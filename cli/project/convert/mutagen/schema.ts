// What vessel can use of a Mutagen project file. Other keys are let through, so that the conversion can name them.
import * as z from "zod";
import { HOOKS } from "../../schema/schema.ts";
import { symlinkMode, syncMode } from "../../schema/sync-schema.ts";
import * as values from "../../schema/values.ts";

export const permissions = z
  .looseObject({
    defaultFileMode: z.string(),
    defaultDirectoryMode: z.string(),
    defaultOwner: z.string(),
    defaultGroup: z.string(),
  })
  .partial();

export const watch = z
  .looseObject({ mode: z.enum(["portable", "force-poll", "no-watch"]), pollingInterval: z.int().min(0) })
  .partial();

export const ignore = z
  .looseObject({ syntax: z.enum(["mutagen", "docker"]), paths: values.listOf(values.pattern), vcs: z.boolean() })
  .partial();

export const symlink = z.looseObject({ mode: symlinkMode }).partial();

export const side = z.looseObject({ permissions, watch }).partial();

export const sync = side
  .extend({
    alpha: values.path,
    beta: values.path,
    flushOnCreate: z.boolean(),
    mode: syncMode,
    maxEntryCount: z.int().min(0),
    maxStagingFileSize: z.string(),
    ignore,
    symlink,
    configurationAlpha: side,
    configurationBeta: side,
  })
  .partial();

export const forward = z.looseObject({ source: values.path, destination: values.path }).partial();

export const project = z
  .looseObject({
    sync: z.object({ defaults: sync.optional() }).catchall(sync),
    forward: z.object({ defaults: forward.optional() }).catchall(forward),
    commands: z.record(z.string(), values.shellLine),
    ...HOOKS,
  })
  .partial();

export type MutagenSide = z.output<typeof side>;
export type MutagenSync = z.output<typeof sync>;
export type MutagenProject = z.output<typeof project>;
