// Podman with a config and a store of the tests' own.
import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { CACHE } from "./cache.ts";
import { notInstalled } from "./needs.ts";

export const CONTAINERS = join(CACHE, "containers");
mkdirSync(CONTAINERS, { recursive: true });

const ROOTLESS = process.getuid() !== 0;
const RUNTIME = `/tmp/vessel-tests-${process.getuid()}`;
mkdirSync(RUNTIME, { recursive: true, mode: 0o700 });

function configFile(name, content) {
  const path = join(CONTAINERS, name);
  writeFileSync(`${path}.${process.pid}`, content);
  renameSync(`${path}.${process.pid}`, path);
  return path;
}

/** Add this to the environment of whatever runs podman, vessel included. */
export const podmanEnv = {
  // Podman's default limits are above what some hosts allow, and crun refuses a hybrid cgroup layout.
  CONTAINERS_CONF: configFile(
    "containers.conf",
    `[containers]
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
log_driver = "k8s-file"
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
`,
  ),
  CONTAINERS_STORAGE_CONF: configFile(
    "storage.conf",
    `[storage]
driver = "overlay"
graphroot = "${CONTAINERS}/store"
rootless_storage_path = "${CONTAINERS}/store"
runroot = "${RUNTIME}"
`,
  ),
  // No test can pull from Docker Hub by mistake, and a registry on loopback needs no certificate.
  CONTAINERS_REGISTRIES_CONF: configFile(
    "registries.conf",
    `[[registry]]\nlocation = "docker.io"\nblocked = true\n[[registry]]\nlocation = "127.0.0.1"\ninsecure = true\n`,
  ),
  // With runc, a build asks it ten times a second whether a step has ended, which costs a third as much as the step.
  BUILDAH_ISOLATION: "chroot",
  ...(ROOTLESS && { XDG_RUNTIME_DIR: RUNTIME }),
  VESSEL_ENGINE: "podman",
};

/** Runs podman. The result is execa's subprocess, which rejects on failure unless `options` says otherwise. */
export function podman(args, options = {}) {
  const stdin = "input" in options ? {} : { stdin: "ignore" };
  return execa("podman", args, { ...stdin, ...options, env: { ...podmanEnv, ...options.env } });
}

/** Why this user cannot run containers, if so. One with a network of its own asks more of an ordinary user. */
export function containerProblem({ ownNetwork = false } = {}) {
  const forUser = ROOTLESS ? ["newuidmap", ...(ownNetwork ? ["slirp4netns"] : [])] : [];
  const missing = notInstalled("podman", "runc", "mmdebstrap", ...forUser);
  if (missing || !ROOTLESS || !ownNetwork) return missing;
  try {
    return accessSync("/dev/net/tun", constants.R_OK | constants.W_OK);
  } catch {
    return "only root may use /dev/net/tun";
  }
}

/** An ordinary user's Podman leaves a process to hold its namespaces. This starts it, and gives the way to end it. */
export async function holdNamespaces() {
  if (!ROOTLESS || containerProblem()) return () => {};
  await podman(["unshare", "true"], { reject: false });
  const file = join(RUNTIME, "libpod", "tmp", "pause.pid");
  return () => {
    if (existsSync(file)) process.kill(Number(readFileSync(file, "utf8")), "SIGKILL");
    rmSync(file, { force: true });
  };
}
