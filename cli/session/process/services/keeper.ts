import type { Reporter } from "../../../core/events.ts";
import type { Link } from "../../../ssh/link.ts";
import { failingServices, runServices, type ServiceSet } from "./services.ts";

const SERVICE_CHECK_AFTER_MS = 3000;

/** Keeps the machine's services to the plan's, and asks nothing of the machine while they agree. */
export class ServiceKeeper {
  /** When services were last started. */
  startedAt = 0;
  problem: string | undefined;
  private readonly done = new WeakMap<Link, string | undefined>();

  constructor(
    private readonly report: Reporter,
    private readonly signal: AbortSignal,
  ) {}

  async set(link: Link, set: ServiceSet): Promise<void> {
    const names = Object.keys(set.services);
    const key = names.length > 0 ? JSON.stringify(set) : undefined;
    if (key === this.done.get(link)) return;
    if (key) this.report("step", `Starting services: ${names.join(", ")}`);
    const supervised = await runServices(link, set);
    this.done.set(link, key);
    this.problem = undefined;
    if (!key) return;
    if (!supervised) {
      this.warn(
        "`services` need supervisord, which is not installed there. Install it (`apt-get install supervisor` or `brew install supervisor`), then `vessel stop --machine`.",
      );
      return;
    }
    this.startedAt = Date.now();
    setTimeout(async () => {
      const failing = this.signal.aborted ? [] : await failingServices(link).catch(() => []);
      if (failing.length > 0) this.warn(`These services keep exiting: ${failing.join(", ")}. See \`vessel logs\`.`);
    }, SERVICE_CHECK_AFTER_MS).unref();
  }

  private warn(message: string): void {
    this.problem = message;
    this.report("warning", message);
  }
}
