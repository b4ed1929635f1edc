/** From the gravest down. A blocker keeps the project from working; a warning leaves it worse off. */
export const NOTE_LEVELS = ["blocker", "warning", "info"] as const;

/** What `init` has to say of a plan: the consequence, and what to do about it, in whole sentences. */
export interface PlanNote {
  level: (typeof NOTE_LEVELS)[number];
  message: string;
}

/** The gravest first, each said once. */
export function ranked(notes: readonly PlanNote[]): PlanNote[] {
  const byLevel = NOTE_LEVELS.flatMap((level) => notes.filter((note) => note.level === level));
  return byLevel.filter(({ message }, index) => byLevel.findIndex((other) => other.message === message) === index);
}
