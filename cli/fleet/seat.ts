import { VesselError } from "../core/errors.ts";
import type { Reporter } from "../core/events.ts";
import { poll } from "../core/waiting.ts";
import type { CapturedRoot } from "../files/snapshots/capture.ts";
import type { Project } from "../project/config.ts";
import type { SessionClient } from "../session/client/client.ts";
import { openSession } from "../session/client/open.ts";
import type { SessionPlan } from "../session/plan.ts";
import type { Access } from "../session/protocol.ts";
import { readEnvironment } from "../store/environments.ts";
import { traitsOf } from "../store/providers.ts";
import { type Member, memberSpec } from "./members.ts";
import { stagingFolder } from "./staging.ts";

// Long enough for the next fleet command to find the connection open, and short beside any bill.
const LINGER_MS = 60_000;

/** With no `roots` the plan syncs nothing. */
function memberPlan(project: Project, member: Member, roots: readonly CapturedRoot[]): SessionPlan {
  const { config } = project;
  const syncs = config.syncs.flatMap((sync) => {
    const patterns = roots.find(({ name }) => name === sync.name)?.patterns;
    const replica = {
      mode: "one-way-replica",
      symlinks: "posix-raw",
      local: stagingFolder(project.folder, sync.name),
    } as const;
    return patterns ? [{ ...sync, ...replica, patterns }] : [];
  });
  return {
    config: { ...config, syncs, services: {}, hooks: {}, forwarding: [], reverse: [] },
    secrets: traitsOf(member.entry).managed ? undefined : memberSpec(project, member).secrets,
    lingerMs: Math.min(LINGER_MS, config.idleTimeoutMs, config.dozeAfterMs || LINGER_MS),
  };
}

/** Prefixes a member's events with its name. Its progress lines would only fight with the others'. */
export function reporterFor({ name }: Member, report: Reporter): Reporter {
  return (kind, message) => {
    if (kind === "output") report(kind, message.replace(/^(?=.)/gm, `[${name}] `));
    else if (kind !== "progress") report(kind, `[${name}] ${message}`);
  };
}

/** One fleet command's hold on one member, through the same kind of session as a project's. */
export class Seat {
  private access: Access | undefined;
  private client: Promise<SessionClient> | undefined;

  constructor(
    readonly member: Member,
    private readonly project: Project,
    private readonly report: Reporter,
  ) {}

  get place(): Access {
    if (this.access) return this.access;
    throw new Error(`${this.member.name} was used before it was taken.`);
  }

  /** Wakes the member. With `roots`, also gives it exactly those files and runs `setup` if it is due. */
  async take(roots?: readonly CapturedRoot[], cwd?: string): Promise<Access> {
    const { id, name } = this.member;
    if (readEnvironment(id)?.phase !== "ready") throw new VesselError(`${name} is not up.`, "Run `vessel fleet up`.");
    const plan = memberPlan(this.project, this.member, roots ?? []);
    this.client ??= openSession(id, async () => plan, reporterFor(this.member, this.report));
    const client = await this.client;
    if (roots) await client.request("plan", { plan, replace: true });
    this.access = await client.request("begin", { purpose: "a running fleet command", sync: roots !== undefined, cwd });
    return this.access;
  }

  /** After an exit code of 255: whether that was ssh's own, for a lost connection. */
  async hasDropped(): Promise<boolean> {
    const client = await this.client;
    return (
      client
        ?.request("check", {})
        .catch(() => false)
        .then((alive) => !alive) ?? true
    );
  }

  /** Whether the session gets its connection back by itself within the time. That wakes nothing that was stopped. */
  async probe(timeoutMs: number, signal: AbortSignal): Promise<boolean> {
    const client = await this.client;
    return Boolean(
      await poll(() => client?.request("peek", {}), { timeoutMs, everyMs: 200, signal }).catch(() => false),
    );
  }

  async leave(): Promise<void> {
    const client = await this.client?.catch(() => undefined);
    if (this.access) await client?.request("end", { sync: false }).catch(() => {});
    await client?.leave().catch(() => {});
  }
}
