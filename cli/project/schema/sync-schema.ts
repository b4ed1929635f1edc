import * as z from "zod";
import * as values from "./values.ts";

export const syncMode = z.enum(["two-way-safe", "two-way-resolved", "one-way-safe", "one-way-replica"]);
export const symlinkMode = z.enum(["portable", "ignore", "posix-raw"]);

const side = z
  .strictObject({
    fileMode: values.fileMode.describe("The mode of new files."),
    directoryMode: values.directoryMode.describe("The mode of new folders."),
    owner: values.text.describe("The owner of new files and folders."),
    group: values.text.describe("The group of new files and folders."),
    watch: z
      .union([
        z.enum(["events", "poll"]),
        z.strictObject({ mode: z.enum(["portable", "force-poll"]), pollingInterval: z.int().min(1) }).partial(),
      ])
      .describe("How changes are noticed: poll is for a file system whose events cannot be trusted."),
    pollInterval: values.duration.describe("The time between polls."),
    permissions: z
      .strictObject({
        defaultFileMode: values.fileMode,
        defaultDirectoryMode: values.directoryMode,
        defaultOwner: values.text,
        defaultGroup: values.text,
      })
      .partial()
      .describe("Mutagen's spelling of fileMode, directoryMode, owner and group."),
  })
  .partial()
  .meta({ id: "side" });

const settings = z
  .strictObject({
    mode: syncMode.describe("Which way changes travel, and which side wins a conflict."),
    symlinks: symlinkMode.describe("Which symbolic links are synced."),
    symlink: z.strictObject({ mode: symlinkMode.optional() }).describe("Mutagen's spelling of symlinks."),
    ignore: z
      .union([
        values.listOf(values.pattern),
        z.strictObject({ paths: values.listOf(values.pattern), vcs: z.boolean() }).partial(),
      ])
      .describe("More paths to leave out, in .gitignore syntax."),
    gitignore: z.boolean().describe("Whether .gitignore files are honoured."),
    ignoreVcs: z.boolean().describe("Whether .git and its like are left out."),
    flushOnCreate: z.boolean().describe("Whether start waits for the first pass."),
    direct: z.boolean().describe("Whether small saves are carried at once, ahead of the next pass."),
    maxEntryCount: z.int().min(1).describe("The sync stops if a side has more files and folders than this."),
    ...side.shape,
    localSettings: side.describe("Settings for the laptop's side alone."),
    remoteSettings: side.describe("Settings for the machine's side alone."),
    configurationAlpha: side.describe("Mutagen's spelling of localSettings."),
    configurationBeta: side.describe("Mutagen's spelling of remoteSettings."),
  })
  .partial();

const sync = settings
  .extend({
    local: values.path.optional().describe("The folder on the laptop, relative to this file."),
    remote: values.path.optional().describe("The folder on the machine, relative to the project's folder there."),
  })
  .meta({ id: "sync" });

export const syncSection = z
  .object({
    defaults: settings.optional().describe("Settings that every sync starts from."),
    project: values.orFalse(sync).optional().describe("The sync of the project's own folder, or false for none."),
  })
  .catchall(sync);

export type WrittenSide = z.output<typeof side>;
export type WrittenSync = z.output<typeof sync>;
