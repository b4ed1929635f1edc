import { fleetMembers } from "../../fleet/members.ts";
import { membersOf } from "../../machines/environments/lookup.ts";
import { requireProject } from "../../project/find.ts";
import { loadProject } from "../../project/load.ts";
import { statusOf } from "../../session/client/status.ts";
import { readEnvironment } from "../../store/environments.ts";
import { print, printJson } from "../../ui/output.ts";
import { printTable } from "../../ui/table.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { CONFIG_FLAG, JSON_FLAG } from "../shared/common-flags.ts";

const FLAGS = [CONFIG_FLAG, JSON_FLAG] as const;
type Flags = FlagsOf<typeof FLAGS>;

async function run(flags: Flags): Promise<void> {
  const project = loadProject(requireProject(flags.config));
  const listed = fleetMembers(project).map(({ id, name, entry }) => ({
    id,
    name,
    provider: entry.provider,
    tags: entry.tags,
    listed: true,
  }));
  const unlisted = membersOf(project)
    .filter(({ id }) => !listed.some((member) => member.id === id))
    .map(({ id, name, provider }) => ({ id, name, provider, tags: {}, listed: false }));
  const members = await Promise.all(
    [...listed, ...unlisted].map(async (member) => {
      const environment = readEnvironment(member.id);
      const status = environment && (await statusOf(environment));
      return {
        ...member,
        up: environment?.phase === "ready",
        machine: status?.machine ?? { state: "missing" },
        remotePath: status?.remotePath ?? null,
      };
    }),
  );
  if (flags.json) return printJson({ members });
  if (members.length === 0) return print("vessel.yml has no `fleet.members`.");
  const rows = members.map(({ name, provider, machine, tags, up, listed: isListed }) => [
    name,
    provider,
    up ? (machine.details?.host ?? machine.state) : "not up",
    isListed
      ? Object.entries(tags)
          .map((pair) => pair.join("="))
          .join(" ")
      : "(no longer in vessel.yml)",
  ]);
  printTable(["member", "provider", "machine", "tags"], rows);
}

export const command = defineCommand({
  summary: "Show each member, and wake none",
  flags: FLAGS,
  examples: ["vessel fleet status"],
  run,
});
