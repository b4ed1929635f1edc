// What the wizard of `vessel init` needs from Fly.
import { findCredentials } from "./credentials.ts";

export { regionChoices } from "./regions.ts";
export { SIZES } from "./sizes.ts";

/** Whether there is a token to try. Fly is not asked. */
export async function hasCredentials(): Promise<boolean> {
  return (await findCredentials()) !== undefined;
}
