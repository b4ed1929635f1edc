import type { Job } from "./jobs.ts";

export interface Worker {
  name: string;
  /** Gives false if the member dropped before the job had ended. */
  run(job: Job): Promise<boolean>;
  /** Whether a member that dropped is fit for more. */
  recover(): Promise<boolean>;
}

/** Hands jobs to whichever member is free. A shard whose member drops goes to another, and never back. */
export async function schedule(
  jobs: readonly Job[],
  workers: readonly Worker[],
  concurrency: number,
  signal: AbortSignal,
): Promise<void> {
  const waiting = [...jobs];
  const present = new Set(workers.map(({ name }) => name));
  const free = new Set(workers);
  const busy = new Set<Promise<void>>();
  const droppedBy = new Map<Job, Set<string>>();
  let running = 0;

  const mayRun = ({ name }: Worker, job: Job): boolean => {
    const left = job.candidates.filter((each) => present.has(each));
    const untried = left.filter((each) => !droppedBy.get(job)?.has(each));
    if (job.preferred && untried.includes(job.preferred)) return name === job.preferred;
    return untried.includes(name);
  };

  const work = async (worker: Worker, job: Job): Promise<void> => {
    const finished = await worker.run(job).finally(() => running--);
    if (!finished) {
      droppedBy.set(job, new Set(droppedBy.get(job)).add(worker.name));
      waiting.unshift(job);
      // The job moves on at once, while the member is probed.
      present.delete(worker.name);
      dispatch();
      const hasWork = waiting.some(
        (other) => other.candidates.includes(worker.name) && !droppedBy.get(other)?.has(worker.name),
      );
      if (!hasWork || !(await worker.recover())) return;
      present.add(worker.name);
    }
    free.add(worker);
  };

  const dispatch = (): void => {
    for (const worker of free) {
      const index = signal.aborted || running >= concurrency ? -1 : waiting.findIndex((job) => mayRun(worker, job));
      const [job] = index === -1 ? [] : waiting.splice(index, 1);
      if (!job) continue;
      free.delete(worker);
      running++;
      const task: Promise<void> = work(worker, job).finally(() => {
        busy.delete(task);
        dispatch();
      });
      busy.add(task);
    }
  };

  dispatch();
  while (busy.size > 0) await Promise.all(busy);
}
