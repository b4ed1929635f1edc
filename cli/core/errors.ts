import { inPlainWords } from "./system/system-errors.ts";

/** A failure that the user can act on: the message is the cause, the remedy is the next step. */
export class VesselError extends Error {
  readonly exitCode: number = 1;

  constructor(
    message: string,
    readonly remedy?: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The command line itself is wrong. */
export class UsageError extends VesselError {
  override readonly exitCode: number = 2;
}

export class InterruptedError extends VesselError {
  override readonly exitCode: number = 130;

  constructor(message = "Interrupted.", remedy?: string) {
    super(message, remedy);
  }
}

export function messageOf(error: unknown): string {
  return inPlainWords(error)?.[0] ?? (error instanceof Error ? error.message : String(error));
}

export const REMEDY_FOR_A_BUG = "Run `vessel doctor`, or add -v to see where this happened.";

export function remedyOf(error: unknown): string | undefined {
  return error instanceof VesselError ? error.remedy : inPlainWords(error)?.[1];
}

/** The cause and the next step on one line, for a list of several failures. */
export function withRemedy(error: unknown): string {
  const remedy = remedyOf(error);
  return remedy ? `${messageOf(error).replace(/\.?$/, ".")} ${remedy}` : messageOf(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}
