import * as z from "zod";
import { projectSchema } from "./schema.ts";

/** The text of vessel.schema.json, for editors. Draft 7 is the one that they all read. */
export function jsonSchemaText(): string {
  const schema = z.toJSONSchema(projectSchema.meta({ title: "vessel.yml" }), { target: "draft-7", io: "input" });
  return `${JSON.stringify(schema, null, 2)}\n`;
}
