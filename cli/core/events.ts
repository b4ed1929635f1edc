/**
 * What a service tells whoever is watching. Services never print.
 *
 * - `step`: work that has begun. `progress`: a passing line that the next event replaces.
 * - `info`, `warning`: something to keep on the screen.
 * - `activity`: what a session does by itself, such as a sync, for the foreground `vessel start` alone.
 * - `output`: raw text from a program of the user's, line ends included.
 */
export interface ServiceEvent {
  kind: "step" | "progress" | "info" | "warning" | "activity" | "output";
  message: string;
}

/**
 * A `lasting` warning tells what became of the user's files. A session also says it to the commands that are running,
 * and keeps it for the next one if nobody is there.
 */
export type Reporter = (kind: ServiceEvent["kind"], message: string, options?: { lasting: boolean }) => void;

export const silent: Reporter = () => {};

/** What long work is given: where to tell of its progress, and what cuts it short. */
export interface TaskContext {
  report: Reporter;
  signal?: AbortSignal;
  /** Puts a question to the user. Left out where there is nobody to ask, which counts as a no. */
  confirm?: (question: string) => Promise<boolean>;
}
