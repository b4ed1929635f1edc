import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import * as z from "zod";
import { parseSize } from "../core/text/units.ts";
import { readYamlFile } from "../core/text/yaml-file.ts";
import { duration, listOf, path, pattern, shellLine } from "../project/schema/values.ts";
import { vesselHome } from "../store/paths.ts";

// A one-way mode would have the mirror overwrite the host.
const mode = z.enum(["two-way-safe", "two-way-resolved"]);
const size = z.string().refine((text) => parseSize(text) !== undefined, "This is not a size, such as 25mb");

const schema = z.strictObject({
  editor: shellLine.optional(),
  mirrorRoot: path.optional(),
  mode: mode.optional(),
  ignore: listOf(pattern).optional(),
  targets: z
    .record(z.string(), z.strictObject({ mode: mode.optional(), ignore: listOf(pattern).optional() }))
    .optional(),
  hydrate: z.strictObject({ askAbove: size.optional(), liveFor: duration.optional() }).optional(),
  // The Go Vessel kept its login in this file, and the Fly provider reads it.
  access_token: z.string().optional(),
  org: z.string().optional(),
});

export interface Preferences {
  editor?: string;
  mirrorRoot: string;
  mode: z.infer<typeof mode>;
  ignore: string[];
  askAboveBytes: number;
  liveForMs: number;
}

function matches(wildcard: string, target: string): boolean {
  const parts = wildcard.split(/\*+/).map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, "\\$&"));
  const whole = new RegExp(`^${parts.join(".*")}$`);
  const withoutUser = target.replace(/^[^@:]+@/, "");
  return [target, withoutUser, withoutUser.replace(/:[/~].*/, "")].some((form) => whole.test(form));
}

/** The user's config.yml, with the entries that match `target` applied in order. */
export function preferencesFor(target = ""): Preferences {
  const file = join(vesselHome(), "config.yml");
  const written: z.infer<typeof schema> = existsSync(file) ? readYamlFile(file, schema) : {};
  const layers = [
    written,
    ...Object.entries(written.targets ?? {}).flatMap(([wildcard, layer]) => (matches(wildcard, target) ? [layer] : [])),
  ];
  return {
    editor: written.editor,
    mirrorRoot: resolve(vesselHome(), written.mirrorRoot?.replace(/^~(?=\/|$)/, () => homedir()) ?? "mirrors"),
    mode: layers.findLast((layer) => layer.mode)?.mode ?? "two-way-safe",
    ignore: layers.flatMap((layer) => layer.ignore ?? []),
    askAboveBytes: parseSize(written.hydrate?.askAbove ?? "25mb") ?? 0,
    liveForMs: written.hydrate?.liveFor ?? 10 * 60_000,
  };
}
