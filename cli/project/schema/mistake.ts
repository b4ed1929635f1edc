/** Values that are each valid, but do not fit together. The loader finds the line from `path`. */
export class Mistake extends Error {
  constructor(
    readonly path: (string | number)[],
    problem: string,
    readonly remedy: string,
  ) {
    super(problem);
  }
}

/** The index of the first item that repeats an earlier one, or -1. */
export function indexOfRepeat(items: readonly unknown[]): number {
  const seen = new Set<unknown>();
  return items.findIndex((item) => seen.size === seen.add(item).size);
}
