import { UsageError } from "../../core/errors.ts";

const HOST = /[\w.-]+(?::\d+)?/.source;
const NAME = /[a-z0-9]+(?:(?:[._/]|__|-+)[a-z0-9]+)*/.source;
const TAGGED = new RegExp(`^(?!-)(?:${HOST}/)?${NAME}(?::\\w[\\w.-]{0,127})?$`);

/** Checks a name to give to a built image. */
export function requireTag(tag: string): string {
  if (tag.length <= 400 && TAGGED.test(tag)) return tag;
  throw new UsageError(
    `"${tag}" cannot name an image.`,
    "Write [REGISTRY/]NAME[:TAG] with the name in lower case, such as you/shop:1.",
  );
}

/** Spells out the Docker Hub that Docker assumes and Podman does not. */
export function qualified(reference: string): string {
  const [first = "", ...rest] = reference.split("/");
  if (rest.length === 0) return `docker.io/library/${reference}`;
  return /[.:]/.test(first) || first === "localhost" ? reference : `docker.io/${reference}`;
}

export function registryOf(reference: string): string {
  return qualified(reference).split("/")[0] as string;
}

/** As for Docker, a registry on this computer speaks plain HTTP. */
export function isLoopback(registry: string): boolean {
  return /^(localhost|127\.0\.0\.1)(:\d+)?$/.test(registry);
}
