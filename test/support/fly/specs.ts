// Holds requests to Fly's two published specs. They are Fly's, so they are read from outside the project.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Ajv from "ajv";
import { buildSchema, parse, validate } from "graphql";

const FOLDER = process.env.VESSEL_FLY_SPECS || fileURLToPath(new URL("../../../../shared/fly", import.meta.url));
const FILES = ["machines-openapi.json", "fly-schema.graphql"].map((name) => join(FOLDER, name));

export const haveSpecs = FILES.every((file) => existsSync(file));

/** The spec allows unknown fields, which would let a misspelt one through. */
function closed(schema) {
  if (Array.isArray(schema)) return schema.map(closed);
  if (typeof schema !== "object" || schema === null) return schema;
  const copy = Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, closed(value)]));
  return copy.type === "object" && copy.properties ? { additionalProperties: false, ...copy } : copy;
}

function load() {
  const openapi = JSON.parse(readFileSync(FILES[0], "utf8"));
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false });
  ajv.addSchema({ components: { schemas: closed(openapi.components.schemas) } }, "fly");
  const routes = Object.entries(openapi.paths).map(([template, operations]) => ({
    pattern: new RegExp(`^/v1${template.replace(/\{\w+\}/g, "[^/]+")}$`),
    operations,
  }));
  let schema: ReturnType<typeof buildSchema>;

  return {
    rest(method, url, body) {
      const operation = routes.find(({ pattern }) => pattern.test(url.pathname))?.operations[method.toLowerCase()];
      if (!operation) return ["no such operation"];
      const problems = [];
      const parameters = (operation.parameters ?? []).filter((parameter) => parameter.in === "query");
      for (const [name, value] of url.searchParams) {
        const allowed = parameters.find((parameter) => parameter.name === name)?.schema;
        if (!allowed || (allowed.enum && !allowed.enum.includes(value))) problems.push(`parameter ${name}=${value}`);
      }
      for (const { name, required } of parameters) {
        if (required && !url.searchParams.has(name)) problems.push(`parameter ${name} is missing`);
      }
      const reference = operation.requestBody?.content["application/json"].schema.$ref;
      if (!reference) return body === undefined ? problems : [...problems, "takes no body"];
      if (body === undefined && !operation.requestBody.required) return problems;
      // A null deletes a secret in Fly's own client, which the spec cannot express.
      const values = body?.values && Object.fromEntries(Object.entries(body.values).map(([k, v]) => [k, v ?? ""]));
      const check = ajv.getSchema(`fly${reference}`);
      return check(values ? { ...body, values } : body) ? problems : [...problems, JSON.stringify(check.errors)];
    },
    graphql(query) {
      schema ??= buildSchema(readFileSync(FILES[1], "utf8"));
      return validate(schema, parse(query)).map((error) => error.message);
    },
  };
}

let loaded: ReturnType<typeof load> | "missing";

/** Without the specs every other test still runs. The test of this check is skipped, which fails CI. */
export function flySpecs() {
  if (!loaded && haveSpecs) loaded = load();
  if (!loaded) {
    const notice = `Fly's specs are not in ${FOLDER} (VESSEL_FLY_SPECS names another folder)`;
    process.stderr.write(`\n*** NOT CHECKED: ${notice}, so requests are not held to them. ***\n\n`);
    loaded = "missing";
  }
  return loaded === "missing" ? undefined : loaded;
}
