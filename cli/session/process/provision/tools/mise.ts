// The one release of mise that vessel uses, and where each platform gets it.
import { execa } from "execa";

export const MISE_VERSION = "2026.9.15";

export interface Download {
  url: string;
  sha256: string;
}

const RELEASES = `https://github.com/jdx/mise/releases/download/v${MISE_VERSION}`;

/** By what `uname -s` and `uname -m` say: the release's name for the platform, and its archive's SHA-256. */
const PLATFORMS: Record<string, [string, string]> = {
  "Linux-x86_64": ["linux-x64", "2148d2485d1e6e48eb918729d86af4ecd438f9b5b63be360fb26005c85f0d853"],
  "Linux-x86_64-musl": ["linux-x64-musl", "e331f3fa3c360c63e996ef70bc183ce178cb16d21f8bf4926c61cf6fa6b9fafd"],
  "Linux-aarch64": ["linux-arm64", "254f60912e73c9420f03be8bab90ac80c0056db6826814b1a91cb4a0f872c1db"],
  "Darwin-arm64": ["macos-arm64", "18407dc1ee5c2efdb808ac5272c989692c4ecc951933e84eb44cf5ac554ac2f9"],
  "Darwin-x86_64": ["macos-x64", "8dadf477c1cfd6a235e926f6de867cf0dfacedeb0b7d30ad9c4583b5311989a1"],
};

const ON_NPM = {
  platform: "Linux-x86_64",
  path: `@jdxcode/mise-linux-x64/-/mise-linux-x64-${MISE_VERSION}.tgz`,
  sha256: "b51f2463bc4fcdc3b0959b1454792f64be3612e73d856cbca4a062e39e070e74",
};

/** The laptop's npm registry, unless its address holds a password. */
export async function npmRegistry(): Promise<string | undefined> {
  const { stdout = "" } = await execa("npm", ["config", "get", "registry"], {
    cwd: "/",
    reject: false,
    timeout: 20_000,
  });
  if (!/^https?:\/\//.test(stdout) || !URL.canParse(stdout)) return undefined;
  const { username, password, search } = new URL(stdout);
  return username || password || search ? undefined : stdout;
}

/** In the order to try them. A `mirror` holds the same files in one folder, and nothing else is then asked. */
export function miseDownloads(platform: string, from: { registry?: string; mirror?: string }): Download[] {
  const release = PLATFORMS[platform];
  if (!release) return [];
  const { mirror, registry = mirror } = from;
  const below = (base: string, path: string): string =>
    `${(mirror ?? base).replace(/\/+$/, "")}/${mirror ? path.split("/").at(-1) : path}`;
  const fromNpm = registry && platform === ON_NPM.platform;
  return [
    ...(fromNpm ? [{ url: below(registry, ON_NPM.path), sha256: ON_NPM.sha256 }] : []),
    { url: below(RELEASES, `mise-v${MISE_VERSION}-${release[0]}.tar.gz`), sha256: release[1] },
  ];
}
