import { requireCredentials } from "../auth/credentials.ts";
import { FlyApp } from "./app.ts";
import { type ClientOptions, FlyClient } from "./client.ts";

/** The token is looked up at each use, since a session outlives any one of flyctl's. */
export async function openClient(options?: ClientOptions): Promise<FlyClient> {
  return new FlyClient(await requireCredentials(), options);
}

export async function openApp({ app }: { app: string }, options?: ClientOptions): Promise<FlyApp> {
  return new FlyApp(await openClient(options), app);
}
