import { readFileSync } from "node:fs";

/** A shell script as a module that exports its text. Comments would only lengthen every trip to the machine. */
export function shellModule(path) {
  return `export default ${JSON.stringify(
    readFileSync(path, "utf8")
      .replace(/^ *#.*\n/gm, "")
      .trimEnd(),
  )};`;
}

export const shellForEsbuild = {
  name: "shell",
  setup: (build) => build.onLoad({ filter: /\.sh$/ }, ({ path }) => ({ contents: shellModule(path) })),
};

export const shellForVitest = { name: "shell", load: (id) => (id.endsWith(".sh") ? shellModule(id) : undefined) };
