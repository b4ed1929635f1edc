import { chmodSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const SKELETON = {
  ".profile": `# /etc/profile resets PATH.
PATH=\${VESSEL_PATH:-$PATH}
[ -z "\${BASH_VERSION-}" ] || . "$HOME/.bashrc"
`,
  ".bashrc": `case $- in *i*) PS1='vessel:\\w\\$ ' ;; esac
`,
};

export function furnishHome(home: string): void {
  mkdirSync(join(home, "app"), { recursive: true });
  for (const [name, content] of Object.entries(SKELETON)) {
    if (!existsSync(join(home, name))) writeFileSync(join(home, name), content);
  }
}

function makeWritable(folder: string): void {
  chmodSync(folder, 0o700);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) makeWritable(join(folder, entry.name));
  }
}

export function removeHome(home: string): void {
  try {
    rmSync(home, { recursive: true, force: true });
  } catch {
    // Go's module cache, for one, is made of read-only folders.
    makeWritable(home);
    rmSync(home, { recursive: true, force: true });
  }
}
