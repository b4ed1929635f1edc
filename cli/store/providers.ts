/** What the rest of vessel knows of a provider without loading it. The rest is in machines/providers/contract.ts. */
export interface ProviderTraits {
  /** Vessel makes the machine, holds its keys, and starts and stops it. Otherwise it is a host of the user's. */
  managed: boolean;
  /** The machine boots an image, and vessel logs in as the image's own user. */
  bootsImage: boolean;
  billed: boolean;
  /** The settings that it acts on, by their names in vessel.yml. */
  settings: readonly string[];
}

const OF_THE_MONITOR = ["env", "secrets", "idleTimeout"];

/** The one list of providers. Each has a folder of the same name in machines/providers. */
export const PROVIDERS = {
  fly: {
    managed: true,
    bootsImage: true,
    billed: true,
    settings: ["image", "size", "memory", "volume", ...OF_THE_MONITOR, "sleep"],
  },
  docker: {
    managed: true,
    bootsImage: true,
    billed: false,
    settings: ["image", "size", "memory", ...OF_THE_MONITOR, "docker"],
  },
  ssh: { managed: false, bootsImage: false, billed: false, settings: ["host", "remotePath"] },
  local: { managed: true, bootsImage: false, billed: false, settings: OF_THE_MONITOR },
} satisfies Record<string, ProviderTraits>;

export function traitsOf({ provider }: { provider: keyof typeof PROVIDERS }): ProviderTraits {
  return PROVIDERS[provider];
}
