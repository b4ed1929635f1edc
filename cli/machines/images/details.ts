// What an image says of itself: its user, its variables and its labels.
import { execa } from "execa";
import * as z from "zod";
import { VesselError } from "../../core/errors.ts";
import { httpFetch } from "../../core/http.ts";
import type { Engine } from "./engine.ts";
import type { RegistryLogin } from "./push.ts";
import { isLoopback, qualified } from "./reference.ts";

const TIMEOUT_MS = 10_000;

const imageConfig = z.object({
  User: z.string().nullish(),
  WorkingDir: z.string().nullish(),
  Env: z.array(z.string()).nullish(),
  Labels: z.record(z.string(), z.string()).nullish(),
});
export type ImageDetails = z.output<typeof imageConfig>;

const digest = z.string().regex(/^\w+:\w+$/);
const manifest = z.object({
  config: z.object({ digest }).optional(),
  manifests: z.array(z.object({ digest, platform: z.object({ architecture: z.string() }).optional() })).optional(),
});

const MANIFEST_TYPES = [
  "oci.image.index.v1",
  "oci.image.manifest.v1",
  "docker.distribution.manifest.list.v2",
  "docker.distribution.manifest.v2",
].map((type) => `application/vnd.${type}+json`);

/** Gives nothing if the engine does not have the image. */
export async function detailsFromEngine(engine: Engine, image: string): Promise<ImageDetails | undefined> {
  const args = ["image", "inspect", "--format={{json .Config}}", "--", image];
  const { failed, stdout } = await execa(engine, args, { stdin: "ignore", reject: false, timeout: 3 * TIMEOUT_MS });
  return failed ? undefined : imageConfig.parse(JSON.parse(stdout) ?? {});
}

/** The `Authorization` header that answers a registry's challenge. Public images need a token too. */
async function authorization(challenge: string, login: RegistryLogin | undefined): Promise<string | undefined> {
  const basic = login && `Basic ${btoa(`${login.user}:${(await login.passwordToPush?.()) ?? login.password}`)}`;
  const { realm, ...query } = Object.fromEntries(
    [...challenge.matchAll(/(\w+)="([^"]*)"/g)].map((pair) => pair.slice(1)),
  );
  if (!/^bearer/i.test(challenge) || !realm) return basic;
  const url = new URL(`${realm}?${new URLSearchParams(query)}`);
  // A password goes to its own registry alone.
  const headers = basic && url.host === login?.registry ? { authorization: basic } : undefined;
  const reply = await (await httpFetch(url, { headers, timeoutMs: TIMEOUT_MS })).json();
  const { token, access_token } = z.object({ token: z.string(), access_token: z.string() }).partial().parse(reply);
  return `Bearer ${token ?? access_token}`;
}

/** Reads the few kilobytes that describe the linux/amd64 image, and none of its layers. */
export async function detailsFromRegistry(image: string, login?: RegistryLogin): Promise<ImageDetails> {
  const [, host = "", name, tag = "latest", pinned] =
    /^([^/]+)\/([^:@]+)(?::([^@]+))?(?:@(.+))?$/.exec(qualified(image)) ?? [];
  const origin = isLoopback(host)
    ? `http://${host}`
    : `https://${host === "docker.io" ? "registry-1.docker.io" : host}`;
  const headers: Record<string, string> = { accept: MANIFEST_TYPES.join(", ") };
  const get = async (path: string): Promise<unknown> => {
    const send = (): Promise<Response> => httpFetch(`${origin}/v2/${name}/${path}`, { headers, timeoutMs: TIMEOUT_MS });
    let response = await send();
    if (response.status === 401 && !headers.authorization) {
      const own = login?.registry === host ? login : undefined;
      headers.authorization = (await authorization(response.headers.get("www-authenticate") ?? "", own)) ?? "";
      response = await send();
    }
    if (response.ok) return response.json();
    throw new Error(`it answered ${response.status}`);
  };
  try {
    let found = manifest.parse(await get(`manifests/${pinned ?? tag}`));
    const amd64 = found.manifests?.find(({ platform }) => platform?.architecture === "amd64");
    if (amd64) found = manifest.parse(await get(`manifests/${amd64.digest}`));
    if (!found.config) throw new Error("it has none for linux/amd64");
    return z.object({ config: imageConfig.default({}) }).parse(await get(`blobs/${found.config.digest}`)).config;
  } catch (error) {
    const reason =
      error instanceof z.ZodError || error instanceof SyntaxError
        ? "its answer is not an image"
        : (error as Error).message;
    throw new VesselError(
      `Could not read ${image} from ${host}: ${reason.replace(/\.$/, "")}.`,
      "Check the name, and that the image is public.",
      { cause: error },
    );
  }
}
