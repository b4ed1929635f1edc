import { posix } from "node:path";
import type { Stack } from "./stack.ts";

/** Pages that need no build. Python's server reads each file afresh, and most computers have it. */
export const staticSite: Stack = (folder) => {
  const index = folder.first("index.html", "public/index.html", "www/index.html", "site/index.html");
  if (!index) return undefined;
  const line = `python3 -m http.server 8000 --bind 127.0.0.1 --directory ${posix.dirname(index)}`;
  return { title: "a static site", needs: [{ tool: "python" }], services: [{ name: "web", line, port: 8000 }] };
};
