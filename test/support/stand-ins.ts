// Stand-ins for the official language images, which the tests cannot pull. Each has the real toolchain, from a
// package registry or from this computer, where the official image has it. None has a C compiler.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { findProgram } from "../../cli/core/system/programs.ts";
import { CACHE } from "./cache.ts";
import { imageWith, stockImage } from "./containers.ts";
import { podman } from "./podman.ts";

const CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";
const JAVA_CERTIFICATES = "/etc/ssl/certs/java/cacerts";

const apt = (packages) =>
  `RUN apt-get update -qq && apt-get install -y -qq --no-install-recommends ${packages} >/dev/null`;

/** What a boot would install anyway, and the word to every tool that it must not report home. */
const COMMON = `${apt("openssh-server supervisor sudo nodejs git curl less unzip tini procps xz-utils")} && rm /etc/ssh/ssh_host_*
ENV DO_NOT_TRACK=1 NEXT_TELEMETRY_DISABLED=1 NUXT_TELEMETRY_DISABLED=1 ASTRO_TELEMETRY_DISABLED=1 SCARF_ANALYTICS=false
ENV NPM_CONFIG_AUDIT=false NPM_CONFIG_UPDATE_NOTIFIER=false PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD=1
ENV NODE_EXTRA_CA_CERTS=${CERTIFICATES} SSL_CERT_FILE=${CERTIFICATES} PIP_CERT=${CERTIFICATES}`;

function pythonHere(version) {
  const versions = join(homedir(), ".pyenv/versions");
  const found = existsSync(versions) && readdirSync(versions).find((name) => name.startsWith(`${version}.`));
  if (!found) throw new Error(`A stand-in for Python ${version} needs that version in pyenv.`);
  return join(versions, found);
}

/** For each repository: Dockerfile lines, and folders of this computer to copy in. */
const RECIPES = {
  async node(version) {
    const prefix = join(CACHE, `node-${version}`);
    const names = [`node-linux-${process.arch}@${version}`, "npm@10"];
    if (!existsSync(prefix)) await execa("npm", ["install", "--prefix", prefix, "--ignore-scripts", ...names]);
    const link = (name) => `ln -s /opt/node/npm/bin/${name}-cli.js /usr/local/bin/${name}`;
    return {
      lines: `RUN ln -s /opt/node/node-linux-${process.arch}/bin/node /usr/local/bin/ && ${link("npm")} && ${link("npx")}`,
      copies: { "/opt/node": join(prefix, "node_modules") },
    };
  },
  async python(version) {
    if (version === "3.11") return { lines: apt("python3-venv python-is-python3") };
    return {
      lines: `${apt("libsqlite3-0 libreadline8 libffi8")}\nENV PATH=/opt/python/bin:$PATH LD_LIBRARY_PATH=/opt/python/lib`,
      copies: { "/opt/python": pythonHere(version) },
    };
  },
  golang: async () => ({
    lines: "ENV PATH=/go/bin:/usr/local/go/bin:$PATH GOPATH=/go GOTOOLCHAIN=local",
    copies: { "/usr/local/go": dirname(dirname(realpathSync(findProgram("go") ?? "go"))) },
  }),
  maven: async () => ({
    lines: `RUN mkdir -p /usr/share/man/man1\n${apt("openjdk-17-jdk-headless maven")}`,
    copies: existsSync(JAVA_CERTIFICATES) ? { [JAVA_CERTIFICATES]: JAVA_CERTIFICATES } : {},
  }),
};

/** Makes `reference`, such as `python:3.12-bookworm`, an image of the tests' store. */
export async function standInFor(reference) {
  const [, repository, version] = /^([^:]*):?([\d.]*)/.exec(reference);
  if (!RECIPES[repository]) throw new Error(`There is no stand-in for ${reference}.`);
  const { lines, copies = {} } = await RECIPES[repository](version);
  // The registries may be reached through a proxy that only this computer's certificates vouch for.
  const trusted = readFileSync(CERTIFICATES, "utf8").length;
  const recipe = `${lines}\nLABEL stands-in-for=${repository}:${version} certificates=${trusted}`;
  const built = await imageWith(await imageWith(await stockImage(), COMMON), recipe);
  const name = `docker.io/library/${reference}`;
  const label = await podman(["image", "inspect", '--format={{index .Labels "built-from"}}', name], { reject: false });
  if (label.stdout === built) return name;
  const { stdout: container } = await podman(["create", built]);
  try {
    for (const [target, source] of Object.entries({ ...copies, [CERTIFICATES]: CERTIFICATES })) {
      await podman(["cp", source, `${container}:${target}`]);
    }
    await podman(["commit", "--format=docker", `--change=LABEL built-from=${built}`, container, name]);
  } finally {
    await podman(["rm", container]);
  }
  return name;
}
