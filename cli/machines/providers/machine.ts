// What Fly and the docker provider both put into an image to make it a machine.
import { readdirSync, readFileSync } from "node:fs";
import { VesselError } from "../../core/errors.ts";
import { packagePath } from "../../core/package.ts";
import { privateKeyPath, publicKey } from "../../store/keys.ts";
import type { BootProgress, MachineSpec } from "./contract.ts";

export const MACHINE_HOME = "/home/vessel";
export const MACHINE_APP_PATH = `${MACHINE_HOME}/app`;
export const MACHINE_SSH_PORT = 2222;

export const INSTALL_ROOT = "/opt/vessel";

/**
 * A boot that fails writes this file: the reason on the first line, then the end of the boot log. The machine stays up
 * for VESSEL_FAILURE_LINGER seconds, so that a provider with no access to logs can `cat` it, and then exits with one of
 * the codes below. The file does not exist during a boot that is going well. The same text goes to stderr.
 */
const BOOT_FAILURE_FILE = "/tmp/vessel-boot-failure";
const FAILURE_LINGER_SECONDS = 20;

/** Names the step that a boot is at, and is gone once the monitor runs. */
const BOOT_STEP_FILE = "/run/vessel/step";
const RUNNING_FILE = "/run/vessel/running.json";
const BOOT_OVER = { over: true, step: "", position: "" };
const BOOT_LOG_FILE = "/var/log/vessel/machine.log";

/** Run in a machine, this prints those of the files that exist, each under its name. */
export const SHOW_BOOT = ["tail", "-n", "25", BOOT_FAILURE_FILE, BOOT_STEP_FILE, RUNNING_FILE, BOOT_LOG_FILE];

/** How far the boot whose log this is has come. */
export function bootProgressInLog(lines: string[]): BootProgress | undefined {
  const recent = lines.slice(
    Math.max(
      0,
      lines.findLastIndex((line) => line.includes(" boot: starting")),
    ),
  );
  if (recent.length === 0) return undefined;
  if (recent.some((line) => /^\S+Z (monitor|sshd): /.test(line))) return BOOT_OVER;
  const step = recent.map((line) => /^boot: ([^:]+):/.exec(line)?.[1]).findLast(Boolean);
  return { step: step ?? "Installing what the image lacks", position: recent.join("\n") };
}

/** Reads the output of `SHOW_BOOT`. The first release's boot script names no step, so there the log has to tell. */
export function bootProgressIn(output: string): BootProgress | undefined {
  const parts = output.split(/^==> (.*) <==$/m);
  const textOf = (file: string): string => (parts.includes(file) && parts[parts.indexOf(file) + 1]?.trim()) || "";
  const [failure, step, log] = [textOf(BOOT_FAILURE_FILE), textOf(BOOT_STEP_FILE), textOf(BOOT_LOG_FILE)];
  if (failure) return { step, position: log, failure };
  if (textOf(RUNNING_FILE)) return BOOT_OVER;
  return step ? { step, position: `${step}\n${log}` } : bootProgressInLog(log ? log.split("\n") : []);
}

const BOOT_EXIT_REASONS: Record<number, string> = {
  80: "The image does not run as root, and its user cannot sudo.",
  81: "The image lacks sshd or Node, and vessel cannot install them in it.",
  82: "The boot script could not install what the image lacks.",
  83: `The boot script could not prepare ${MACHINE_HOME}.`,
  84: "The idle monitor could not start with the machine's settings.",
  85: "sshd cannot run in this image.",
  126: "The image cannot run /bin/sh. It may be built for another processor.",
  127: "The image has no /bin/sh.",
};

/** Why a boot failed, when its exit code is all there is. Nothing for an idle exit (0), a signal or a crash. */
export function bootExitReason(exitCode: number): string | undefined {
  return BOOT_EXIT_REASONS[exitCode];
}

export interface MachineFile {
  path: string;
  content: Buffer;
  mode: number;
}

export interface MachineDefinition {
  /** Replaces the image's entrypoint and command. */
  exec: string[];
  files: MachineFile[];
  env: Record<string, string>;
  /** Variables like `env`, which must stay out of the machine's config. Values may have several lines. */
  secrets: Record<string, string>;
}

function machineFile(path: string, ...source: string[]): MachineFile {
  return { path: `${INSTALL_ROOT}/${path}`, content: readFileSync(packagePath(...source)), mode: 0o644 };
}

function stepsOf(image: string): MachineFile[] {
  if (!readdirSync(packagePath("images")).includes(image)) {
    throw new VesselError(`Vessel has no install steps named "${image}".`, "Use `php`, or an image reference.");
  }
  return readdirSync(packagePath("images", image))
    .filter((name) => /\.(sh|conf)$/.test(name))
    .sort()
    .map((name) => machineFile(`${image}/${name}`, "images", image, name));
}

export function machineDefinition(
  environmentId: string,
  spec: Pick<MachineSpec, "install" | "idleTimeoutMs" | "env" | "secrets">,
): MachineDefinition {
  return {
    exec: ["/bin/sh", `${INSTALL_ROOT}/base/boot.sh`],
    files: [
      ...stepsOf("base"),
      ...(spec.install ? stepsOf(spec.install) : []),
      machineFile("idle-monitor.cjs", "dist", "idle-monitor.cjs"),
    ],
    env: {
      ...spec.env,
      VESSEL_PUBLIC_KEY: publicKey(environmentId, "client"),
      VESSEL_IDLE_TIMEOUT: String(spec.idleTimeoutMs / 1000),
      VESSEL_FAILURE_LINGER: String(FAILURE_LINGER_SECONDS),
      ...(spec.install && { VESSEL_INSTALL: spec.install }),
    },
    secrets: { ...spec.secrets, VESSEL_HOST_KEY: readFileSync(privateKeyPath(environmentId, "host"), "utf8") },
  };
}
