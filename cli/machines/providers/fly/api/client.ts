import * as z from "zod";
import { version } from "../../../../../package.json";
import { VesselError } from "../../../../core/errors.ts";
import { HttpError, httpFailure, httpFetch } from "../../../../core/http.ts";
import { type Credentials, renewFlyctlLogin } from "../auth/credentials.ts";
import { FlyError, flyError, hasStatus, isTokenRefused, isUncertain, type Refusal } from "./errors.ts";
import { ACTION_RATE, backoffMs, clock, type Rate, waitForTurn } from "./pacing.ts";

export interface ClientOptions {
  signal?: AbortSignal;
  timeoutMs?: number;
  /** How often a failed request is repeated. With 0, for a caller that can do without the answer, nothing is. */
  retries?: number;
}

export interface Call<T> {
  /** Completes "Fly could not …". */
  action: string;
  reply: z.ZodType<T>;
  body?: unknown;
  query?: Record<string, string>;
  /** The call makes something. It is not repeated unless it surely failed, and an interrupt waits for its answer. */
  makes?: boolean;
  /** Until this time on the clock, 404 and 401 mean only that a new app is not known everywhere yet. */
  newUntil?: number;
  /** The server holds the request this long, and its 408 is an answer. */
  holdsMs?: number;
  rate?: Rate;
  /** Values in the body that an error must not repeat. */
  secrets?: string[];
}

const TIMEOUT_MS = 30_000;
// Creating or updating a Machine includes fetching its image.
const MAKING_TIMEOUT_MS = 120_000;
const RETRIES = 3;
const RATE_LIMIT_RETRIES = 6;
const LONGEST_RETRY_AFTER_MS = 30_000;

const errorBody = z.object({ error: z.string(), message: z.string(), status: z.coerce.string() }).partial();

export function baseUrl(api: "rest" | "graphql"): string {
  const name = api === "rest" ? "FLY_FLAPS_BASE_URL" : "FLY_API_BASE_URL";
  const url = process.env[name]?.trim() || (api === "rest" ? "https://api.machines.dev" : "https://api.fly.io");
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new VesselError(`${name} is not an http or https address.`, "Correct it, or unset it.");
  }
  return api === "rest" ? `${new URL(url).origin}/v1` : url.replace(/\/+$/, "");
}

/** A template tag for a path, whose values stay one segment each. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function refusalOf(status: number, headers: Headers, text: string): Refusal {
  const body = errorBody.safeParse(jsonOf(text)).data;
  const retryAfter = headers.get("retry-after") ?? "";
  return {
    status,
    code: body?.status,
    text: body?.error ?? body?.message ?? (/^\s*[<{]/.test(text) ? "" : text),
    requestId: headers.get("fly-request-id") ?? undefined,
    retryAfterMs: Number(retryAfter) * 1000 || Date.parse(retryAfter) - Date.now() || undefined,
  };
}

/** Carries requests to Fly: the token's header, time limits, rate limits, and the retries that are safe. */
export class FlyClient {
  constructor(
    public credentials: Credentials | undefined,
    readonly options: ClientOptions = {},
  ) {}

  headers(api: "rest" | "graphql"): Record<string, string> {
    const authorization = this.credentials?.token.authorization(api);
    return { "user-agent": `vessel/${version}`, ...(authorization && { authorization }) };
  }

  get timeoutMs(): number {
    return this.options.timeoutMs ?? TIMEOUT_MS;
  }

  /** A call to the Machines API, or to `route` on the host of the GraphQL API. */
  rest<T>(method: string, route: string, call: Call<T>, api: "rest" | "graphql" = "rest"): Promise<T> {
    const address = `${baseUrl(api)}${route}`;
    const url = call.query ? `${address}?${new URLSearchParams(call.query)}` : address;
    return this.retrying(call, async () => {
      await waitForTurn(`${method} ${address}`, call.rate ?? ACTION_RATE, this.options.signal);
      this.options.signal?.throwIfAborted();
      const response = await httpFetch(url, {
        method,
        headers: { ...this.headers("rest"), ...(call.body !== undefined && { "content-type": "application/json" }) },
        body: call.body === undefined ? undefined : JSON.stringify(call.body),
        timeoutMs: call.makes ? MAKING_TIMEOUT_MS : this.timeoutMs + (call.holdsMs ?? 0),
        signal: call.makes ? undefined : this.options.signal,
      });
      const text = await response.text().catch((error) => Promise.reject(httpFailure(url, error)));
      if (response.ok) return this.parse(call, jsonOf(text));
      const refusal = refusalOf(response.status, response.headers, text);
      for (const secret of call.secrets ?? []) if (secret) refusal.text = refusal.text.replaceAll(secret, "[secret]");
      throw flyError(call.action, refusal, this.credentials);
    });
  }

  /** A reply that makes no sense counts as a bad gateway: the request may well have been carried out. */
  parse<T>({ action, reply }: Pick<Call<T>, "action" | "reply">, body: unknown): T {
    const parsed = reply.safeParse(body);
    if (parsed.success) return parsed.data;
    const field = parsed.error.issues[0]?.path.join(".");
    throw flyError(action, { status: 502, text: `its reply was not understood${field ? ` at "${field}"` : ""}` });
  }

  async retrying<T>(call: Pick<Call<T>, "makes" | "newUntil" | "holdsMs">, send: () => Promise<T>): Promise<T> {
    const { signal, retries = RETRIES } = this.options;
    for (let attempt = 0, failures = 0, limited = 0; ; attempt++) {
      try {
        return await send();
      } catch (error) {
        if (retries === 0 || signal?.aborted || (call.holdsMs && hasStatus(error, 408))) throw error;
        if (isTokenRefused(error) && (await this.renewLogin())) continue;
        const tooNew = hasStatus(error, 401, 404) && clock.now() < (call.newUntil ?? 0);
        const repeatable = isUncertain(error) ? !call.makes : error instanceof HttpError;
        const again = hasStatus(error, 429) ? limited++ < RATE_LIMIT_RETRIES : repeatable && failures++ < retries;
        if (!tooNew && !again) throw error;
        const asked = (error instanceof FlyError && error.refusal.retryAfterMs) || 0;
        await clock.sleep(Math.max(backoffMs(attempt), Math.min(asked, LONGEST_RETRY_AFTER_MS)), signal);
      }
    }
  }

  private async renewLogin(): Promise<boolean> {
    const stale = this.credentials;
    if (stale?.source !== "flyctl") return false;
    const fresh = await renewFlyctlLogin();
    if (!fresh || fresh.token.reveal() === stale.token.reveal()) return false;
    this.credentials = fresh;
    return true;
  }
}
