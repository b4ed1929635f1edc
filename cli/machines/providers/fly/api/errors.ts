import { VesselError } from "../../../../core/errors.ts";
import { HttpError } from "../../../../core/http.ts";
import type { Credentials } from "../auth/credentials.ts";
import { HOW_TO_GET_A_TOKEN } from "../auth/token.ts";

/** What Fly said of a request that it did not carry out. GraphQL's error codes are given as the like HTTP status. */
export interface Refusal {
  status: number;
  /** The `status` field of the reply, such as `name_taken`. */
  code?: string;
  text: string;
  requestId?: string;
  retryAfterMs?: number;
}

export class FlyError extends VesselError {
  constructor(
    message: string,
    remedy: string,
    readonly refusal: Refusal,
  ) {
    super(message, remedy);
  }
}

/** Many of these come with no `status`, and under any HTTP code. */
function lacksCapacity({ code, text }: Refusal): boolean {
  if (code === "insufficient_capacity" || code === "volume_placement_capacity") return true;
  return /insufficient (memory|cpus?|resources|capacity)|no capacity|could not reserve resource/i.test(text);
}

function exceedsQuota({ text }: Refusal): boolean {
  return /quota|machine limit/i.test(text);
}

function lacksImage({ text }: Refusal): boolean {
  return /MANIFEST_UNKNOWN|failed to get manifest|manifest unknown/i.test(text);
}

function renewalAdvice({ source }: Credentials): string {
  if (source === "flyctl") return `flyctl's login is short-lived: \`fly auth login\` renews it. ${HOW_TO_GET_A_TOKEN}`;
  if (source === "environment") return `${HOW_TO_GET_A_TOKEN} Then unset the variable, or put the new token in it.`;
  return HOW_TO_GET_A_TOKEN;
}

function remedyFor(refusal: Refusal, credentials?: Credentials): string {
  if (lacksCapacity(refusal)) {
    return "Fly has no room there just now. Try again later, or use a smaller `size` or another `region`.";
  }
  if (exceedsQuota(refusal)) {
    return "Remove machines that you do not need (`vessel list`), or have the organization's limit raised in Fly's dashboard.";
  }
  if (refusal.status === 403 && credentials?.token.isLogin) return renewalAdvice(credentials);
  if (lacksImage(refusal)) return "Check the image's name, and that it is public or in Fly's registry.";
  if (refusal.status === 403) {
    return `The token must cover the whole organization: a deploy or read-only token does not. ${HOW_TO_GET_A_TOKEN}`;
  }
  if (refusal.status === 429) return "Fly is limiting requests. Try again in a minute.";
  if (refusal.status === 408 || refusal.status >= 500)
    return "Try again, and see https://status.flyio.net if it lasts.";
  return "Check the settings in vessel.yml, and your organization's billing and limits in Fly's dashboard.";
}

/** `action` completes "Fly could not …". */
export function flyError(action: string, refusal: Refusal, credentials?: Credentials): FlyError {
  const text = (credentials?.token.redact(refusal.text) ?? refusal.text).replace(/\s+/g, " ").trim().slice(0, 300);
  const safe = { ...refusal, text };
  if (refusal.status === 401 && credentials) {
    const message = `Fly refused the token ${credentials.token.origin}: it has expired, was revoked or is mistyped.`;
    return new FlyError(message, renewalAdvice(credentials), safe);
  }
  const reference = refusal.requestId ? ` (request ${refusal.requestId})` : "";
  const message = `Fly could not ${action}: ${text.replace(/\.$/, "") || `HTTP ${refusal.status}`}${reference}.`;
  return new FlyError(message, remedyFor(refusal, credentials), safe);
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof FlyError && statuses.includes(error.refusal.status);
}

export function isCapacityError(error: unknown): boolean {
  return error instanceof FlyError && lacksCapacity(error.refusal);
}

export function isImageUnknown(error: unknown): boolean {
  return error instanceof FlyError && lacksImage(error.refusal);
}

/** A macaroon that has expired may be answered with 403 as well as with 401. */
export function isTokenRefused(error: unknown): boolean {
  return error instanceof FlyError && hasStatus(error, 401, 403) && !exceedsQuota(error.refusal);
}

/** The Machine is between two states, or has a newer config. A full host is answered with the same codes. */
export function isInPassage(error: unknown): boolean {
  return hasStatus(error, 409, 412) && !isCapacityError(error);
}

export function isNameTaken(error: unknown): boolean {
  if (!(error instanceof FlyError)) return false;
  return error.refusal.code === "name_taken" || /already been taken/i.test(error.refusal.text);
}

/** The request failed in a way that does not tell whether Fly carried it out. */
export function isUncertain(error: unknown): boolean {
  if (error instanceof HttpError) return !error.neverSent;
  if (!(error instanceof FlyError) || isCapacityError(error)) return false;
  return error.refusal.status === 408 || error.refusal.status >= 500;
}

/** For `.catch`: gives undefined for these statuses, and throws anything else on. */
export function unlessStatus(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (hasStatus(error, ...statuses)) return undefined;
    throw error;
  };
}
