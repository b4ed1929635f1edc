import type { Service } from "../stack.ts";
import type { Folder } from "./folder.ts";
import { portInCommand } from "./ports.ts";

/** The processes of a Procfile. Foreman would give them a PORT, so one that uses it gets `usualPort`. */
export function readProcfile(folder: Folder, file: string, usualPort: number | undefined): Service[] {
  const entries = [...folder.text(file).matchAll(/^[ \t]*([A-Za-z0-9][\w-]{0,40})[ \t]*:[ \t]*(\S.*)/gm)];
  const kept = entries.filter(([, name]) => name !== "release");
  const [, server] = kept.find(([, name]) => /^(web|server|app|rails|django|api|backend)$/.test(name ?? "")) ?? [];
  return kept.map(([, name = "", written = ""], index) => {
    const line = written.trim();
    const stated = portInCommand(line);
    if (stated || !/\$\{?PORT\b/.test(line))
      return { name, line, port: stated ?? (name === server ? usualPort : undefined) };
    const port = (name === server && usualPort) || 5000 + 100 * index;
    return { name, line: `export PORT=${port}; ${line}`, port };
  });
}
