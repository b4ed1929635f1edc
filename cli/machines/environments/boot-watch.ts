import type { Reporter } from "../../core/events.ts";
import { formatDuration } from "../../core/text/format.ts";
import { BOOT_PATIENCE_MS, type BootProgress } from "../providers/contract.ts";

// Several looks fit in the time that a failed boot stays up, and a quick wake is over before the first.
const LOOK_EVERY_MS = 2500;
const LONGEST_STEP_NAME = 70;

/** Follows a boot while somebody waits for SSH: it shows each step, and knows when the boot last got anywhere. */
export class BootWatch {
  /** What the last look that had an answer found. */
  progress: BootProgress | undefined;
  advancedAt: number | undefined;
  /** A machine that cannot be reached sleeps and is booted again and again, which is no advance. */
  private wasOver = false;
  private watching: { timer: NodeJS.Timeout; looking: boolean } | undefined;

  constructor(
    private readonly report: Reporter,
    private readonly onFailure: (failure: string) => void = () => {},
  ) {}

  /** When patience with something that began at `since` runs out. */
  deadline(since: number): number {
    return Math.max(since, this.advancedAt ?? since) + BOOT_PATIENCE_MS;
  }

  start(look: () => Promise<BootProgress | undefined>): void {
    if (this.watching) return;
    const began = performance.now();
    const tick = async (): Promise<void> => {
      if (watching.looking) return;
      watching.looking = true;
      const progress = await look().catch(() => this.progress);
      watching.looking = false;
      if (this.watching === watching) this.saw(progress, performance.now() - began);
    };
    const watching = { timer: setInterval(tick, LOOK_EVERY_MS).unref(), looking: false };
    this.watching = watching;
  }

  stop(): void {
    clearInterval(this.watching?.timer);
    this.wasOver = false;
    this.watching = this.progress = this.advancedAt = undefined;
  }

  private saw(progress: BootProgress | undefined, waitedMs: number): void {
    const before = this.progress;
    this.wasOver ||= Boolean(progress?.over);
    this.progress = this.wasOver ? undefined : progress;
    if (progress?.failure) this.onFailure(progress.failure);
    if (!progress || progress.failure || this.wasOver) return;
    if (progress.position !== before?.position) this.advancedAt = performance.now();
    const { step } = progress;
    const name =
      step.length > LONGEST_STEP_NAME ? `${step.slice(0, step.lastIndexOf(" ", LONGEST_STEP_NAME))} …` : step;
    if (step !== before?.step) this.report("step", `Booting: ${name}`);
    else this.report("progress", `Booting: ${name} (${formatDuration(waitedMs)} so far)`);
  }
}
