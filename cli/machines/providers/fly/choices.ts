// What the wizard of `vessel init` needs from Fly.
import { findCredentials } from "./auth/credentials.ts";

export { regionChoices } from "./account/regions.ts";
export { SIZES } from "./account/sizes.ts";

/** Whether there is a token to try. Fly is not asked. */
export async function hasCredentials(): Promise<boolean> {
  return (await findCredentials()) !== undefined;
}
