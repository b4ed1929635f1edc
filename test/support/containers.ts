// The images that the tests boot. Each is built once, and named by what went into it.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe } from "vitest";
import { packagePath } from "../../cli/core/package.ts";
import { exclusively } from "../../cli/core/system/lock.ts";
import { quoteAll } from "../../cli/core/text/shell.ts";
import { cannotTest } from "./needs.ts";
import { CONTAINERS, containerProblem, podman } from "./podman.ts";

function describeWith(needs) {
  return (name, body) => describe.skipIf(cannotTest(`"${name}"`, containerProblem(needs)))(name, body);
}

export const describeWithContainers = describeWith({ ownNetwork: false });

/** For the docker provider, whose containers do not share this computer's network. */
export const describeWithNetworkedContainers = describeWith({ ownNetwork: true });

const known = new Set();

export async function cachedImage(name, inputs, make) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(input);
  const image = `localhost/vessel-test-${name}:${hash.digest("hex").slice(0, 12)}`;
  const exists = async () => !(await podman(["image", "exists", image], { reject: false })).failed;
  if (!known.has(image) && !(await exists()))
    await exclusively(join(CONTAINERS, name), async () => (await exists()) || make(image));
  known.add(image);
  return image;
}

/** Stands in for debian:bookworm-slim, and answers to that name too. It is made from Debian's packages, with the
 * certificates that the language images have too, whose slow install would otherwise be paid twice. */
export function stockImage() {
  return debianImage("stock", "bookworm");
}

/** A slim image of a Debian release, with more of its packages. One that has none answers to the public name too. */
export function debianImage(name, release, packages = []) {
  return cachedImage(name, [`${release} minbase 3`, ...packages], async (image) => {
    const archive = join(CONTAINERS, `${name}.tar`);
    // Given as --dpkgopt, these would have mmdebstrap start Python for every package.
    const unneeded = ["doc", "man", "locale", "info"].map((name) => `/usr/share/${name}/*/*`);
    const slim = `printf 'path-exclude=%s\\n' ${quoteAll(unneeded)} >"$1/etc/dpkg/dpkg.cfg.d/slim"`;
    await execa("mmdebstrap", [
      "--variant=minbase",
      `--include=${["ca-certificates", ...packages]}`,
      "--dpkgopt=force-unsafe-io",
      '--aptopt=Acquire::Languages "none"',
      `--extract-hook=${slim}; rm -rf ${unneeded.map((path) => `"$1"${path}`).join(" ")}`,
      release,
      archive,
    ]);
    const path = "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
    const alias = packages.length === 0 ? `docker.io/library/debian:${release}-slim` : image;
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

/** The Dockerfile up to its last RUN, which is all that is slow, and so is built again only when an install step changes. */
async function installedImage(name) {
  const base = await (name === "base" ? stockImage() : installedImage("base"));
  const steps = /^.*^RUN [^\n]*\n/ms.exec(readFileSync(packagePath("images", name, "Dockerfile"), "utf8"))[0];
  const scripts = [
    ["base", "lib.sh"],
    [name, "install.sh"],
  ].map((path) => readFileSync(packagePath("images", ...path)));
  return cachedImage(`${name}-installed`, [base, steps, ...scripts], (image) => {
    const dockerfile = join(CONTAINERS, `${name}.Dockerfile`);
    writeFileSync(dockerfile, steps);
    return build(image, base, dockerfile, packagePath(), name === "base");
  });
}

/** The whole Dockerfile on top of that, where the install steps find nothing to do. */
async function ownImage(name) {
  const base = await installedImage(name);
  const files = [
    ...filesOf("images", "base"),
    ...filesOf("images", name),
    readFileSync(packagePath("dist", "idle-monitor.cjs")),
  ];
  return cachedImage(name, [base, ...files], (image) =>
    build(image, base, packagePath("images", name, "Dockerfile"), packagePath()),
  );
}

/** images/base, built on the stock image. */
export const baseImage = () => ownImage("base");

/** images/php, built on images/base. */
export const phpImage = () => ownImage("php");

/** `base` with more Dockerfile lines. */
export function imageWith(base, lines, { name = "variant", files = {} } = {}) {
  return cachedImage(name, [base, lines, ...Object.values(files)], async (image) => {
    const context = join(CONTAINERS, `${name}-context`);
    mkdirSync(context, { recursive: true });
    for (const [file, content] of Object.entries(files)) writeFileSync(join(context, file), content, { mode: 0o755 });
    writeFileSync(join(context, "Dockerfile"), `ARG BASE\nFROM \${BASE}\n${lines}\n`);
    await build(image, base, join(context, "Dockerfile"), context);
  });
}
