import * as z from "zod";
import { readYamlFile } from "../../../../core/text/yaml-file.ts";

const schema = z.object({ access_token: z.string().optional(), org: z.string().optional() });

/** The config.yml of flyctl or of the Go Vessel. Both hold `access_token`; only the second holds `org`. */
export function readLoginFile(path: string): { token?: string; organization?: string } {
  const { access_token, org } = readYamlFile(path, schema);
  return { token: access_token?.trim(), organization: org };
}
