import { codeOf, messageOf, VesselError } from "./errors.ts";

export interface HttpInit extends RequestInit {
  /** Covers the whole exchange, the reading of the body included. */
  timeoutMs: number;
}

/** No answer came. `neverSent` is true only where the server cannot have seen the request. */
export class HttpError extends VesselError {
  constructor(
    message: string,
    readonly neverSent: boolean,
  ) {
    super(message, "Check your network, and HTTPS_PROXY and NO_PROXY if you use a proxy. Then try again.");
  }
}

const PROXY_VARIABLES = ["http_proxy", "HTTP_PROXY", "https_proxy", "HTTPS_PROXY", "no_proxy", "NO_PROXY"];
const BEFORE_SENDING = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$|CERT/;

let proxy: { settings: string; agent: Promise<unknown> } | undefined;

/** Like curl, this takes `host:port` to mean an HTTP proxy. */
function proxyUrl(name: string): string | undefined {
  const value = (process.env[name.toLowerCase()] || process.env[name])?.trim();
  if (!value) return undefined;
  const url = value.includes("://") ? value : `http://${value}`;
  if (URL.canParse(url) && /^https?:/i.test(url)) return url;
  // The value may hold a password, so it is not quoted.
  throw new VesselError(`${name} is not the address of an HTTP proxy.`, "Set it to http://HOST:PORT, or unset it.");
}

/** Node's fetch ignores the proxy variables. undici is slow to load, so only those who set one pay for it. */
function proxyAgent(): Promise<unknown> | undefined {
  const [httpProxy, httpsProxy] = [proxyUrl("HTTP_PROXY"), proxyUrl("HTTPS_PROXY")];
  if (!httpProxy && !httpsProxy) return undefined;
  const settings = JSON.stringify(PROXY_VARIABLES.map((name) => process.env[name]));
  if (proxy?.settings !== settings) {
    // biome-ignore lint/style/noRestrictedImports: only the agent is taken from undici, never its fetch.
    const agent = import("undici").then((module) => {
      // Once bundled, a CommonJS package has only its default export.
      const { EnvHttpProxyAgent } = module.default as unknown as typeof module;
      return new EnvHttpProxyAgent({ httpProxy: httpProxy ?? "", httpsProxy: httpsProxy ?? "" });
    });
    proxy = { settings, agent };
  }
  return proxy.agent;
}

/** Turns what fetch, or the reading of a body, threw into an error that names the host and the cause. */
export function httpFailure(url: string | URL, error: unknown): VesselError {
  if (error instanceof VesselError) return error;
  let cause = error;
  while (cause instanceof Error && cause.cause && !codeOf(cause)) cause = cause.cause;
  const code = codeOf(cause) ?? "";
  return new HttpError(`Could not reach ${new URL(url).host}: ${messageOf(cause) || code}.`, BEFORE_SENDING.test(code));
}

/** Every HTTP request of vessel's: it has a time limit and goes through the environment's proxy. */
export async function httpFetch(url: string | URL, { timeoutMs, signal, ...init }: HttpInit): Promise<Response> {
  const dispatcher = await proxyAgent();
  // Node 20 can collect an AbortSignal.timeout that only AbortSignal.any refers to, and it then never fires.
  const limit = new AbortController();
  const late = `${new URL(url).host} did not answer within ${timeoutMs / 1000} s.`;
  setTimeout(() => limit.abort(new HttpError(late, false)), timeoutMs).unref();
  const either = signal ? AbortSignal.any([signal, limit.signal]) : limit.signal;
  try {
    // Looked up at each call, so that whatever has wrapped the global fetch sees the request.
    return await globalThis.fetch(url, { ...init, signal: either, dispatcher } as RequestInit);
  } catch (error) {
    either.throwIfAborted();
    throw httpFailure(url, error);
  }
}
