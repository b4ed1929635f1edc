// Podman with a config and a store of the tests' own. Images are built once and named by what went into them.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, test } from "vitest";
import { exclusively } from "../../cli/core/lock.ts";
import { packagePath } from "../../cli/core/package.ts";
import { findProgram } from "../../cli/core/programs.ts";
import { quoteAll } from "../../cli/core/shell.ts";
import { CACHE } from "./cache.ts";

const folder = join(CACHE, "containers");
mkdirSync(folder, { recursive: true });

function configFile(name, content) {
  const path = join(folder, name);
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
    `[storage]\ndriver = "overlay"\ngraphroot = "${folder}/store"\nrunroot = "/tmp/vessel-tests-${process.getuid()}"\n`,
  ),
  // No test can pull from Docker Hub by mistake, and a registry on loopback needs no certificate.
  CONTAINERS_REGISTRIES_CONF: configFile(
    "registries.conf",
    `[[registry]]\nlocation = "docker.io"\nblocked = true\n[[registry]]\nlocation = "127.0.0.1"\ninsecure = true\n`,
  ),
  // With runc, a build asks it ten times a second whether a step has ended, which costs a third as much as the step.
  BUILDAH_ISOLATION: "chroot",
  VESSEL_ENGINE: "podman",
};

/** Runs podman. The result is execa's subprocess, which rejects on failure unless `options` says otherwise. */
export function podman(args, options = {}) {
  const stdin = "input" in options ? {} : { stdin: "ignore" };
  return execa("podman", args, { ...stdin, ...options, env: { ...podmanEnv, ...options.env } });
}

const missing = ["podman", "runc", "mmdebstrap"].filter((name) => !findProgram(name, ["/usr/sbin"]));

/** Why tests cannot use containers here, if they cannot. */
const noContainers = missing.length > 0 ? `${missing.join(", ")} not installed` : undefined;

/** `describe` for tests that need containers. Without them it skips with a warning, and in CI it fails. */
export function describeWithContainers(name, body) {
  if (!noContainers) return describe(name, body);
  if (process.env.CI) {
    return test(name, () => {
      throw new Error(`CI must run the container tests: ${noContainers}.`);
    });
  }
  process.stderr.write(`\nSKIPPED "${name}": ${noContainers}.\n`);
  return describe.skip(name, body);
}

const known = new Set();

async function cachedImage(name, inputs, make) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(input);
  const image = `localhost/vessel-test-${name}:${hash.digest("hex").slice(0, 12)}`;
  const exists = async () => !(await podman(["image", "exists", image], { reject: false })).failed;
  if (!known.has(image) && !(await exists()))
    await exclusively(join(folder, name), async () => (await exists()) || make(image));
  known.add(image);
  return image;
}

/** Stands in for debian:bookworm-slim, and answers to that name too. It is made from Debian's packages, with the
 * certificates that the language images have too, whose slow install would otherwise be paid twice. */
export function stockImage() {
  return cachedImage("stock", ["bookworm minbase 3"], async (image) => {
    const archive = join(folder, "stock.tar");
    // Given as --dpkgopt, these would have mmdebstrap start Python for every package.
    const unneeded = ["doc", "man", "locale", "info"].map((name) => `/usr/share/${name}/*/*`);
    const slim = `printf 'path-exclude=%s\\n' ${quoteAll(unneeded)} >"$1/etc/dpkg/dpkg.cfg.d/slim"`;
    await execa("mmdebstrap", [
      "--variant=minbase",
      "--include=ca-certificates",
      "--dpkgopt=force-unsafe-io",
      '--aptopt=Acquire::Languages "none"',
      `--extract-hook=${slim}; rm -rf ${unneeded.map((path) => `"$1"${path}`).join(" ")}`,
      "bookworm",
      archive,
    ]);
    const path = "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
    const alias = "docker.io/library/debian:bookworm-slim";
    await podman(["import", "--change", path, "--change", "CMD bash", archive, alias]);
    await podman(["tag", alias, image]);
    rmSync(archive);
  });
}

function filesOf(...parts) {
  return readdirSync(packagePath(...parts)).map((name) => readFileSync(packagePath(...parts, name)));
}

/** A layer for each step costs more than the step, so only a build that another test repeats keeps them. */
function build(image, base, dockerfile, context, layers = false) {
  // The host's network, since apt may reach its mirror only from there.
  return podman([
    "build",
    "--network=host",
    "--format=docker",
    `--layers=${layers}`,
    `--build-arg=BASE=${base}`,
    "-t",
    image,
    "-f",
    dockerfile,
    context,
  ]);
}

function ownImage(name, base) {
  const inputs = [base, ...filesOf("images", name), readFileSync(packagePath("dist", "idle-monitor.cjs"))];
  return cachedImage(name, inputs, (image) =>
    build(image, base, packagePath("images", name, "Dockerfile"), packagePath(), name === "base"),
  );
}

/** images/base, built on the stock image. */
export async function baseImage() {
  return ownImage("base", await stockImage());
}

/** images/php, built on images/base. */
export async function phpImage() {
  return ownImage("php", await baseImage());
}

/** `base` with more Dockerfile lines. */
export function imageWith(base, lines) {
  return cachedImage("variant", [base, lines], async (image) => {
    const context = join(folder, "variant-context");
    mkdirSync(context, { recursive: true });
    writeFileSync(join(context, "Dockerfile"), `ARG BASE\nFROM \${BASE}\n${lines}\n`);
    await build(image, base, join(context, "Dockerfile"), context);
  });
}
