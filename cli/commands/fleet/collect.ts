import { join, resolve } from "node:path";
import { messageOf, UsageError } from "../../core/errors.ts";
import { count } from "../../core/text/format.ts";
import { type Collected, collector, type Fileset } from "../../fleet/collect.ts";
import { Seat } from "../../fleet/seat.ts";
import type { Project } from "../../project/config.ts";
import { print, printError, printJson, report } from "../../ui/output.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CHOOSING, COMMON, openFleet } from "./context.ts";

const FLAGS = [
  ...CHOOSING,
  { flags: "--include <glob...>", help: "the files to fetch" },
  { flags: "--exclude <glob...>", help: "files to leave" },
  { flags: "--fileset <name>", help: "use an entry of `fleet.filesets`" },
  { flags: "--required", help: "fail if a glob matches nothing on a member" },
  { flags: "--dest <folder>", help: "where to put them" },
  ...COMMON,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

function filesetOf({ config }: Project, flags: Flags): Fileset {
  const named = Object.entries(config.fleet.filesets).find(([name]) => name === flags.fileset)?.[1];
  if (flags.fileset !== undefined && !named) {
    throw new UsageError(
      `vessel.yml has no fileset "${flags.fileset}".`,
      `Under \`fleet.filesets\` it has: ${Object.keys(config.fleet.filesets).join(", ") || "none"}.`,
    );
  }
  const include = [...(named?.include ?? []), ...(flags.include ?? [])];
  if (include.length === 0)
    throw new UsageError("It is not said what to collect.", "Add --include GLOB or --fileset NAME.");
  return {
    include,
    exclude: [...(named?.exclude ?? []), ...(flags.exclude ?? [])],
    required: Boolean(flags.required || named?.required),
  };
}

async function run(flags: Flags): Promise<number> {
  if (!flags.dest) throw new UsageError("It is not said where to put the files.", "Add --dest DIR.");
  const { project, members } = await openFleet(flags);
  const fileset = filesetOf(project, flags);
  const destination = resolve(flags.dest);
  const collect = collector(fileset, destination);
  const gathered = members.map(
    async (member): Promise<Collected & { member: string; folder: string; error: string | null }> => {
      const seat = new Seat(member, project, report);
      const place = { member: member.name, folder: join(destination, member.name) };
      try {
        const collected = await collect(await seat.take(), place.folder);
        const lacks = fileset.required && collected.unmatched.length > 0;
        return {
          ...place,
          ...collected,
          error: lacks ? `Nothing matches ${collected.unmatched.join(", ")}, which is required.` : null,
        };
      } catch (error) {
        return { ...place, files: [], unmatched: [], skipped: [], error: messageOf(error) };
      } finally {
        await seat.leave();
      }
    },
  );
  const results = await Promise.all(gathered);
  if (flags.json) printJson({ results });
  for (const { member, folder, files, skipped, error } of results) {
    if (!flags.json) print(`${member}: ${count(files.length, "file")} in ${folder}`);
    if (skipped.length > 0)
      report("warning", `${member}: links, and names that are not UTF-8, are not collected: ${skipped.join(", ")}`);
    if (error) printError(`${member}: ${error}`);
  }
  return results.some(({ error }) => error) ? 1 : 0;
}

export const command = defineCommand({
  summary: "Bring files back, into a folder for each member",
  flags: FLAGS,
  examples: ["vessel fleet collect --include 'reports/**' --dest artifacts"],
  run,
});
