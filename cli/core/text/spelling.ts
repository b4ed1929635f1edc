/** What is left of a key or a choice when case and separators do not count: `idle_timeout` is `idleTimeout`. */
export function looseForm(word: string): string {
  return word
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}

export function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (above[j] as number) + (from[i] === to[j] ? 0 : 1);
      row.push(Math.min(replace, (above[j + 1] as number) + 1, (row[j] as number) + 1));
    }
    above = row;
  }
  return above[to.length] as number;
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function nearestWord(word: string, candidates: readonly string[]): string | undefined {
  const typed = looseForm(word.slice(0, 64));
  const scored = candidates.map((candidate) => {
    const known = looseForm(candidate);
    const distance = editDistance(typed, known);
    const overlaps = Math.min(typed.length, known.length) >= 3 && (known.includes(typed) || typed.includes(known));
    return { candidate, distance, close: overlaps || distance <= Math.max(2, Math.floor(known.length / 3)) };
  });
  return scored.filter(({ close }) => close).sort((a, b) => a.distance - b.distance)[0]?.candidate;
}
