import { ClientError, GraphQLClient } from "graphql-request";
import type * as z from "zod";
import { VesselError } from "../../../../core/errors.ts";
import { httpFetch } from "../../../../core/http.ts";
import { baseUrl, type FlyClient, refusalOf } from "./client.ts";
import { flyError, type Refusal } from "./errors.ts";

export interface Query<T> {
  /** Completes "Fly could not …". */
  action: string;
  document: string;
  variables?: Record<string, unknown>;
  reply: z.ZodType<T>;
}

const STATUS_OF_CODE: Record<string, number> = {
  UNAUTHORIZED: 401,
  NOT_FOUND: 404,
  SERVER_ERROR: 500,
  INTERNAL_SERVER_ERROR: 500,
  MAINTENANCE: 503,
  SERVICE_UNAVAILABLE: 503,
};

function refusalFrom(error: unknown): Refusal {
  if (!(error instanceof ClientError)) return { status: 502, text: "its reply was not understood" };
  const { status, headers, body, errors } = error.response;
  const refusal = refusalOf(status, headers, body ?? "");
  const first = errors?.[0];
  if (!first) return status === 200 ? { ...refusal, status: 502 } : refusal;
  // Fly reports most errors under HTTP 200.
  const code = String(first.extensions?.code);
  return {
    ...refusal,
    code,
    text: String(first.message),
    status: STATUS_OF_CODE[code] ?? (status === 200 ? 422 : status),
  };
}

/** Runs a query. Vessel sends no mutation: all that it makes goes through the documented Machines API. */
export function query<T>(client: FlyClient, request: Query<T>): Promise<T> {
  const { signal } = client.options;
  const graphql = new GraphQLClient(`${baseUrl("graphql")}/graphql`, {
    fetch: (url, init) => httpFetch(String(url), { ...init, signal, timeoutMs: client.timeoutMs }),
  });
  return client.retrying({}, async () => {
    const data = await graphql
      .request(request.document, request.variables, client.headers("graphql"))
      .catch((error) => {
        signal?.throwIfAborted();
        throw error instanceof VesselError ? error : flyError(request.action, refusalFrom(error), client.credentials);
      });
    return client.parse(request, data);
  });
}
