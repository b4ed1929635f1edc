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

export type Reporter = (kind: ServiceEvent["kind"], message: string) => void;

export const silent: Reporter = () => {};

/** What long work is given: where to tell of its progress, and what cuts it short. */
export interface TaskContext {
  report: Reporter;
  signal?: AbortSignal;
  /** Puts a question to the user. Left out where there is nobody to ask, which counts as a no. */
  confirm?: (question: string) => Promise<boolean>;
}
