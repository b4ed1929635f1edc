import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { TaskContext } from "../../core/events.ts";
import { privateFolder, vesselHome } from "../../store/paths.ts";
import type { Engine } from "./engine.ts";
import { qualified, registryOf } from "./reference.ts";
import { runTool } from "./tools.ts";

export interface RegistryLogin {
  registry: string;
  user: string;
  password: string;
  /** Asked once the image is built, for a password that does not last. */
  passwordToPush?(): Promise<string>;
}

/** Points the engine at credentials in `folder`. Docker keeps the address of its engine beside them. */
function credentialsIn(folder: string, engine: Engine): Record<string, string> {
  if (engine === "podman") return { REGISTRY_AUTH_FILE: join(folder, "auth.json") };
  const own = process.env.DOCKER_CONFIG || join(homedir(), ".docker");
  let currentContext: unknown;
  try {
    ({ currentContext } = JSON.parse(readFileSync(join(own, "config.json"), "utf8")));
  } catch {
    // No config means the default context.
  }
  symlinkSync(join(own, "contexts"), join(folder, "contexts"));
  // With no entry at all under `auths`, Docker would store the password in the system's keychain.
  writeFileSync(join(folder, "config.json"), JSON.stringify({ currentContext, auths: { "vessel.invalid": {} } }));
  return { DOCKER_CONFIG: folder };
}

/** Pushes with the engine's own logins, or with `login`, which is then forgotten. */
export async function pushImage(
  engine: Engine,
  tag: string,
  login: RegistryLogin | undefined,
  context: TaskContext,
): Promise<void> {
  const push = (remedy: string, env?: Record<string, string>): Promise<void> => {
    const args = engine === "podman" ? ["push", tag, qualified(tag)] : ["push", tag];
    return runTool(engine, args, { failure: `Could not push ${tag}`, remedy, env }, context);
  };
  context.report("step", `Pushing ${tag}`);
  if (!login) return push(`Check the name, and sign in with \`${engine} login ${registryOf(tag)}\`.`);

  const folder = mkdtempSync(join(privateFolder(vesselHome()), "registry-login-"));
  try {
    const env = credentialsIn(folder, engine);
    const input = (await login.passwordToPush?.()) ?? login.password;
    const failure = `Could not sign in to ${login.registry}`;
    await runTool(
      engine,
      ["login", `--username=${login.user}`, "--password-stdin", login.registry],
      { failure, remedy: "Check your connection, and run `vessel auth`.", input, env },
      context,
    );
    await push("Check that the app in the image's name exists, and that your token covers it.", env);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
