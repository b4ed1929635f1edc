import { UsageError } from "../../core/errors.ts";
import { parseDuration, parseSize } from "../../core/text/units.ts";
import { LONGEST_TIMER_MS } from "../../core/waiting.ts";

function checked(
  flag: string,
  typed: string | undefined,
  parse: (text: string) => number | undefined,
  example: string,
): number | undefined {
  if (typed === undefined) return undefined;
  const value = parse(typed);
  if (value !== undefined) return value;
  throw new UsageError(`${flag} cannot be "${typed}".`, `Give ${example}.`);
}

/** A bare number is seconds. */
export function durationFlag(flag: string, typed: string | undefined): number | undefined {
  const parse = (text: string): number | undefined => {
    const ms = parseDuration(/^[\d.]+$/.test(text) ? `${text}s` : text);
    return ms && ms <= LONGEST_TIMER_MS ? ms : undefined;
  };
  return checked(flag, typed, parse, "a duration such as 30s or 5m, up to 24 days");
}

export function sizeFlag(flag: string, typed: string | undefined): number | undefined {
  return checked(flag, typed, parseSize, "a size such as 25mb");
}

export function countFlag(flag: string, typed: string | undefined): number | undefined {
  return checked(
    flag,
    typed,
    (text) => (/^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined),
    "a whole number from 1 up",
  );
}
