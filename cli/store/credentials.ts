import { join } from "node:path";
import Conf from "conf";
import * as z from "zod";
import { vesselHome } from "./paths.ts";
import { StoredFile } from "./stored-file.ts";

const account = z.object({
  /** Left out for a login that another program keeps renewing, which is read afresh at each use. */
  token: z.string().optional(),
  organization: z.string(),
});
const schema = z.object({ accounts: z.record(z.string(), account) });

export type StoredAccount = z.infer<typeof account>;

function credentialsPath(): string {
  return join(vesselHome(), "credentials.json");
}

class CredentialsFile extends StoredFile<z.infer<typeof schema>> {
  protected override replace(stored: Record<string, unknown>): void {
    new Conf({ cwd: vesselHome(), configName: "credentials", configFileMode: 0o600 }).store = stored;
  }
}

function file(): CredentialsFile {
  return new CredentialsFile(credentialsPath(), 1, schema);
}

export function readAccount(provider: string): StoredAccount | undefined {
  return file().read()?.accounts[provider];
}

export function saveAccount(provider: string, stored: StoredAccount): void {
  file().write({ accounts: { ...file().read()?.accounts, [provider]: stored } });
}
