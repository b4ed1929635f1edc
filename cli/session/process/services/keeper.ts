import { VesselError } from "../../../core/errors.ts";
import type { Reporter } from "../../../core/events.ts";
import type { Link } from "../../../ssh/link.ts";
import { withArguments } from "../../../ssh/script.ts";
import work from "../../../ssh/scripts/services/work.sh";
import { describeExit, isFailing } from "../../app.ts";
import type { ServiceStatus } from "../../protocol.ts";
import { type ServiceSet, Supervised } from "./services.ts";
import type { ServiceSource } from "./source.ts";

const LOOK_EVERY_MS = 3000;
const OWN = "vessel.yml";
const NO_SUPERVISOR =
  "`services` need supervisord, which is not installed there. Install it (`apt-get install supervisor` or `brew install supervisor`), then `vessel stop --machine`.";

/** Keeps the machine's services those of the plan, and knows how they and any others fare. */
export class ServiceKeeper {
  /** When services were last started. */
  startedAt = 0;
  /** As they were at the last look. */
  known: ServiceStatus[] = [];
  private lookedAt = 0;
  private unsupervised = false;
  private readonly done = new WeakMap<Link, string | undefined>();
  private readonly sources = new WeakMap<Link, Map<string, ServiceSource>>();

  constructor(
    private readonly report: Reporter,
    private readonly signal: AbortSignal,
  ) {}

  get problem(): string | undefined {
    if (this.unsupervised) return NO_SUPERVISOR;
    return this.known.filter(isFailing).map(complaint).join("\n") || undefined;
  }

  async set(link: Link, set: ServiceSet): Promise<void> {
    const own = new Supervised(link, set);
    const key = own.names.length > 0 ? JSON.stringify(set) : undefined;
    if (key === this.done.get(link)) return;
    if (key) this.report("step", `Starting services: ${own.names.join(", ")}`);
    this.unsupervised = !(await own.install()) && key !== undefined;
    this.done.set(link, key);
    this.provide(link, OWN, key && !this.unsupervised ? own : undefined);
    if (this.unsupervised) this.report("warning", NO_SUPERVISOR);
  }

  /** Puts services that have just been started among those of this connection, in place of any earlier ones of `kind`. */
  provide(link: Link, kind: string, source: ServiceSource | undefined): void {
    const sources = this.sources.get(link) ?? new Map<string, ServiceSource>();
    this.sources.set(link, sources);
    if (source) sources.set(kind, source);
    else sources.delete(kind);
    if (source) this.startedAt = Date.now();
    this.known = [];
    this.lookedAt = 0;
  }

  /** Asks the machine, and warns of each service that has begun to fail. */
  async look(link: Link): Promise<ServiceStatus[]> {
    this.lookedAt = Date.now();
    const found = (await Promise.all(this.sourcesOn(link).map((source) => source.states()))).flat();
    const told = this.known.filter(isFailing).map(({ name }) => name);
    this.known = found;
    for (const service of found.filter((each) => isFailing(each) && !told.includes(each.name)))
      if (!this.signal.aborted) this.report("warning", complaint(service));
    return found;
  }

  async watch(link: Link): Promise<void> {
    if (Date.now() - this.lookedAt >= LOOK_EVERY_MS) await this.look(link);
  }

  /** The processor time that the services have used, in milliseconds. */
  async workMs(link: Link): Promise<number> {
    const pids = this.known.flatMap(({ pid }) => (pid ? [String(pid)] : []));
    return pids.length > 0 ? 10 * Number((await link.shell.run(withArguments(work, ...pids))).output) || 0 : 0;
  }

  /** Restarts one, or all. Gives their names. */
  async restart(link: Link, name: string | undefined): Promise<string[]> {
    if (this.unsupervised) throw new VesselError(NO_SUPERVISOR);
    const all = this.sourcesOn(link).flatMap(({ names }) => names);
    const chosen = all.filter((each) => name === undefined || each === name);
    if (all.length === 0)
      throw new VesselError("No service is running.", "Add one to vessel.yml, such as `services: { web: npm start }`.");
    if (chosen.length === 0)
      throw new VesselError(`There is no service named "${name}".`, `Choose one of: ${all.join(", ")}.`);
    // The project's own come last, since they may need the others.
    for (const source of this.sourcesOn(link)) {
      const names = source.names.filter((each) => chosen.includes(each));
      if (names.length > 0) await source.restart(names);
    }
    this.startedAt = Date.now();
    this.known = this.known.filter((each) => !chosen.includes(each.name));
    return chosen;
  }

  private sourcesOn(link: Link): ServiceSource[] {
    const sources = [...(this.sources.get(link) ?? [])];
    return sources.sort(([a], [b]) => Number(a === OWN) - Number(b === OWN)).map(([, source]) => source);
  }
}

function complaint(service: ServiceStatus): string {
  const { name } = service;
  return `${describeExit(service)} \`vessel logs ${name}\` shows why, and \`vessel restart ${name}\` starts it afresh.`;
}
