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
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}
