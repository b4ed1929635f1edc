import { writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { selfCommand } from "../core/package.ts";
import { quoteAll } from "../core/text/shell.ts";
import { privateKeyPath, publicKey } from "../store/keys.ts";
import { environmentFolder } from "../store/paths.ts";
import type { SshRoute } from "./route.ts";

/** Settings in ssh_config's syntax, which `-o` shares. */
export type SshSettings = Record<string, string>;

/** OpenSSH splits values at spaces and expands `%` in paths. */
function configPath(path: string): string {
  return `"${path.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}

export function proxyCommand(argv: readonly string[]): string {
  return quoteAll(argv).replaceAll("%", "%%");
}

/** The SSH config for the user's own hosts. */
export function userConfigPath(): string {
  return process.env.VESSEL_SSH_CONFIG || join(homedir(), ".ssh", "config");
}

function knownHostsPath(environmentId: string): string {
  return join(environmentFolder(environmentId), "known_hosts");
}

/** Pins the host key under a name, since the machine's address may change. */
export function pinHostKey(environmentId: string): void {
  const line = `vessel-${environmentId} ${publicKey(environmentId, "host")}\n`;
  writeFileSync(knownHostsPath(environmentId), line, { mode: 0o600 });
}

/** How to log in to a machine of ours, and to no other. */
export function identitySettings(environmentId: string): SshSettings {
  return {
    IdentityFile: configPath(privateKeyPath(environmentId, "client")),
    IdentitiesOnly: "yes",
    PreferredAuthentications: "publickey",
    HostKeyAlias: `vessel-${environmentId}`,
    UserKnownHostsFile: configPath(knownHostsPath(environmentId)),
    GlobalKnownHostsFile: "/dev/null",
    StrictHostKeyChecking: "yes",
    UpdateHostKeys: "no",
    CheckHostIP: "no",
  };
}

export function asArguments(settings: SshSettings): string[] {
  return Object.entries(settings).map(([name, value]) => `-o${name}=${value}`);
}

/** The arguments of `ssh`, up to and including the destination. */
export function routeArguments(environmentId: string, route: SshRoute): string[] {
  if (route.kind === "host") {
    return [
      ...(process.env.VESSEL_SSH_CONFIG ? ["-F", userConfigPath()] : []),
      // The user's config says how to reach the host. What it says to do there is for the user's own logins.
      ...asArguments({ ClearAllForwardings: "yes", RemoteCommand: "none", PermitLocalCommand: "no", ForwardX11: "no" }),
      ...(route.port ? ["-p", String(route.port)] : []),
      ...(route.identityFile ? asArguments({ IdentityFile: configPath(route.identityFile) }) : []),
      "--",
      route.destination,
    ];
  }
  const settings: SshSettings = {
    ...identitySettings(environmentId),
    User: route.user,
    Port: String(route.port),
    // Processors do AES in hardware, which about doubles what a forward carries.
    Ciphers: "^aes128-gcm@openssh.com",
  };
  // The default key exchange resists recording and later decryption, at a cost of 100 ms. Nobody records loopback.
  if (route.address === "127.0.0.1") settings.KexAlgorithms = "^curve25519-sha256";
  if (route.kind === "tls") {
    settings.ProxyCommand = proxyCommand(
      selfCommand("tunnel", "--tls", route.serverName, "--", route.address, `${route.port}`),
    );
  }
  return ["-F", "/dev/null", ...asArguments(settings), "--", route.address];
}
