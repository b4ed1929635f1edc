/** Thrown by a handler to answer with an error. */
export class Refusal extends Error {
  constructor(
    readonly httpStatus: number,
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

export function refuse(httpStatus, message, code = undefined): never {
  throw new Refusal(httpStatus, message, code);
}
