const DURATION_UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

// No real value is longer, and the bound keeps the patterns below quick on any input.
const MAX_LENGTH = 64;

function wholeNumber(value: number): number | undefined {
  return Number.isSafeInteger(Math.round(value)) ? Math.round(value) : undefined;
}

/** Milliseconds in `90s`, `5 min` or `1h30m`. A bare number is not a duration, since its unit would be a guess. */
export function parseDuration(text: string): number | undefined {
  const clean = text.trim().toLowerCase();
  if (clean === "" || clean.length > MAX_LENGTH) return undefined;
  let total = 0;
  const rest = clean.replace(/(\d+(?:\.\d+)?)\s*([a-z]+)\s*/gy, (_, amount: string, unit: string) => {
    total += Number(amount) * (DURATION_UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN);
    return "";
  });
  return rest === "" ? wholeNumber(total) : undefined;
}

/** Bytes in `2gb`, `2 GB`, `512M` or `1.5GiB`. Each step is 1024, as for memory, and the unit is required. */
export function parseSize(text: string): number | undefined {
  const clean = text.trim().toLowerCase();
  const match = clean.length <= MAX_LENGTH && /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b|bytes?)$/.exec(clean);
  if (!match) return undefined;
  return wholeNumber(Number(match[1]) * 1024 ** (match[2] ? "kmgt".indexOf(match[2]) + 1 : 0));
}
