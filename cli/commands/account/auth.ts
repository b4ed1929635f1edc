import { fstatSync } from "node:fs";
import { UsageError } from "../../core/errors.ts";
import { decodeText } from "../../core/text/text-file.ts";
import { type Organization, requireOrganization, slugsOf } from "../../machines/providers/fly/account/account.ts";
import { findLogin, type Login, loginWith, saveLogin } from "../../machines/providers/fly/account/sign-in.ts";
import { organizationFromEnvironment } from "../../machines/providers/fly/auth/credentials.ts";
import { HOW_TO_GET_A_TOKEN } from "../../machines/providers/fly/auth/token.ts";
import { print, printJson, report } from "../../ui/output.ts";
import { askSecret, canPrompt, choose } from "../../ui/prompts.ts";
import { defineCommand, type FlagsOf } from "../parser/define.ts";
import { JSON_FLAG } from "../shared/common-flags.ts";

const FLAGS = [
  { flags: "-t, --token <token>", help: "the token; - reads it from standard input or a hidden prompt" },
  { flags: "--org <slug>", help: "the organization that pays for new machines" },
  { flags: "-y, --yes", help: "of several organizations, take the last one used or your personal one" },
  JSON_FLAG,
] as const;
type Flags = FlagsOf<typeof FLAGS>;

export interface SignedIn {
  email?: string;
  organization: string;
  source: Login["credentials"]["source"];
}

const LONGEST_INPUT = 64 * 1024;
// Long enough for `fly tokens create org |`, while a script that merely leaves stdin open is not held for ever.
const PIPE_PATIENCE_MS = 10_000;

/** Undefined for a terminal or /dev/null, from which no token was meant to come. */
async function readStdin(patienceMs?: number): Promise<string | undefined> {
  if (fstatSync(0).isCharacterDevice()) return undefined;
  let bytes = Buffer.alloc(0);
  const timer = patienceMs === undefined ? undefined : setTimeout(() => process.stdin.destroy(), patienceMs);
  await new Promise((resolve) => {
    process.stdin.on("data", (chunk: Buffer) => {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length > LONGEST_INPUT) process.stdin.destroy();
    });
    for (const event of ["end", "close", "error"]) process.stdin.once(event, resolve);
  });
  clearTimeout(timer);
  if (bytes.length > LONGEST_INPUT)
    throw new UsageError("Standard input is too long to be a token.", HOW_TO_GET_A_TOKEN);
  return decodeText(bytes).trim();
}

async function askForToken(): Promise<Login> {
  report("info", "Make a token with `fly tokens create org -o personal`, or under Tokens in Fly's dashboard.");
  return loginWith(await askSecret("Fly token:", "--token"), "that you entered");
}

async function getLogin({ token }: Flags): Promise<Login> {
  if (token === "-")
    return process.stdin.isTTY ? askForToken() : loginWith((await readStdin()) ?? "", "on standard input");
  if (token !== undefined) return loginWith(token, "given to --token");
  const piped = await readStdin(PIPE_PATIENCE_MS);
  if (piped) return loginWith(piped, "on standard input");
  if (piped === "") {
    const hint =
      "In a pipe, flyctl has to be told the organization: `fly tokens create org -o personal | vessel auth`.";
    report("warning", `No token came on standard input, so vessel looks for an earlier login. ${hint}`);
  }
  const { login, refused } = await findLogin();
  if (!login && !canPrompt()) throw refused[0] ?? new UsageError("No Fly token was found.", HOW_TO_GET_A_TOKEN);
  for (const { message } of refused) report("warning", message);
  if (login) report("info", `Using the token ${login.credentials.token.origin}. To enter another: vessel auth -t -`);
  return login ?? askForToken();
}

async function getOrganization({ account, remembered }: Login, flags: Flags): Promise<Organization> {
  const wanted = flags.org ?? organizationFromEnvironment();
  if (wanted !== undefined) return requireOrganization(account, wanted);
  const { organizations } = account;
  const usual = remembered ?? organizations.find(({ personal }) => personal || organizations.length === 1);
  if (usual && (flags.yes || organizations.length === 1)) return usual;
  const choices = organizations.map((value) => ({ name: `${value.name} (${value.slug})`, value }));
  return choose(
    "Which organization pays for your machines?",
    `--org, with one of: ${slugsOf(account)}`,
    choices,
    usual,
  );
}

/** Finds or asks for a token, checks it, settles the organization, and saves both. */
export async function signIn(flags: Flags = {}): Promise<SignedIn> {
  const login = await getLogin(flags);
  const organization = await getOrganization(login, flags);
  await saveLogin(login, organization, report);
  return { email: login.account.email, organization: organization.slug, source: login.credentials.source };
}

async function run(flags: Flags): Promise<void> {
  const signedIn = await signIn(flags);
  const { email, organization } = signedIn;
  if (flags.json) printJson(signedIn);
  else print(`Signed in to Fly${email ? ` as ${email}` : ""}. New machines are billed to ${organization}.`);
}

export const command = defineCommand({
  summary: "Sign in to Fly",
  details:
    "Takes the token from --token, standard input, FLY_ACCESS_TOKEN or FLY_API_TOKEN, an earlier sign-in, flyctl's " +
    "login or a hidden prompt, and checks it with Fly. `fly tokens create org -o personal` makes one that lasts.",
  flags: FLAGS,
  examples: ["vessel auth", "fly tokens create org -o personal | vessel auth", "vessel auth --org acme"],
  run,
});
