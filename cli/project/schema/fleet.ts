import type { ProviderName } from "../../store/environments.ts";
import type { FleetConfig, FleetMember } from "../config.ts";
import { hostPath, resolveHost } from "../paths.ts";
import { indexOfRepeat, Mistake } from "./mistake.ts";
import type { WrittenProject } from "./schema.ts";

type WrittenMember = WrittenProject["fleet"]["members"][number];

function resolveMember(written: WrittenMember, index: number, folder: string, usual: ProviderName): FleetMember {
  const { os, memory, host, remotePath, ...rest } = written;
  const at = ["fleet", "members", index];
  const provider = written.provider ?? (host ? "ssh" : usual);
  const tags = os === undefined ? written.tags : { ...written.tags, os };
  if (Object.entries(tags).some(([key, value]) => /^os$/i.test(key) && /^win(dows.*|\d*)$/i.test(value.trim()))) {
    throw new Mistake(at, "Windows members are not supported", "Run sshd in WSL there, and tag it `os: linux`.");
  }
  if (provider === "ssh" && !host) throw new Mistake(at, "An ssh member needs a host", "Add `host: [user@]host`.");
  if (provider !== "ssh" && host) {
    throw new Mistake([...at, "host"], `A ${provider} member has no host`, "Remove it, or set `provider: ssh`.");
  }
  if (provider === "ssh" && written.count > 1) {
    throw new Mistake([...at, "count"], "An ssh member is one host", "List each host as a member of its own.");
  }
  return {
    ...rest,
    provider,
    tags,
    host: host && resolveHost(folder, host),
    remotePath: remotePath && hostPath(remotePath),
    memoryMb: memory,
  };
}

export function resolveFleet({ fleet, provider = "fly" }: WrittenProject, folder: string): FleetConfig {
  const repeat = indexOfRepeat(fleet.members.map(({ name }) => name.toLowerCase()));
  if (repeat >= 0) throw new Mistake(["fleet", "members", repeat], "Another member has this name", "Rename one.");
  return {
    members: fleet.members.map((member, index) => resolveMember(member, index, folder, provider)),
    filesets: fleet.filesets,
    concurrency: fleet.concurrency,
    fenceTimeoutMs: fleet.fenceTimeout,
    runTimeoutMs: fleet.runTimeout,
    probeTimeoutMs: fleet.probeTimeout,
    failureThreshold: fleet.failureThreshold,
  };
}
