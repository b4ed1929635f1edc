export const MAX_EXPANSIONS = 100;

/** `a.{js,ts}` gives `a.js` and `a.ts`. Gives nothing for a pattern with too many alternatives. */
export function expandBraces(pattern: string): string[] {
  const done: string[] = [];
  const pending = [pattern];
  for (let next = pending.shift(); next !== undefined; next = pending.shift()) {
    const [, before, choices, after] = /^(.*?)(?<!\\)\{([^{}]*)\}(.*)$/.exec(next) ?? [];
    if (choices === undefined) done.push(next);
    else pending.push(...choices.split(",").map((choice) => `${before}${choice}${after}`));
    if (done.length + pending.length > MAX_EXPANSIONS) return [];
  }
  return done;
}
