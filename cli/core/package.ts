import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This module runs from dist/ once bundled, and from cli/core/ under the unit tests.
const root = fileURLToPath(new URL(import.meta.url.endsWith(".ts") ? "../.." : "..", import.meta.url));

/** A file that ships inside the package, such as `images/base/boot.sh`. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

/** The argv that runs this same vessel again, whatever PATH holds. */
export function selfCommand(...args: string[]): [string, ...string[]] {
  return [process.execPath, packagePath("dist", "vessel.js"), ...args];
}
