// Runs examples/hello on the local provider, and shows an edit arriving through the forwarded port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const repository = fileURLToPath(new URL("..", import.meta.url));
const root = mkdtempSync(join(tmpdir(), "vessel-demo-"));
const project = join(root, "hello");
const page = join(project, "public", "index.html");
const stopping = new AbortController();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stopping.abort());

async function vessel(...args) {
  console.log(`\n$ vessel ${args.join(" ")}`);
  const env = { ...process.env, VESSEL_HOME: join(root, "state") };
  const options = { cwd: project, env, stdio: ["ignore", "inherit", "inherit"] };
  const [code] = await once(spawn(process.execPath, [join(repository, "dist", "vessel.js"), ...args], options), "exit");
  if (code !== 0) throw new Error(`vessel ${args[0]} exited with ${code}.`);
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

async function showHeading(url, expected) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(20)) {
    stopping.signal.throwIfAborted();
    const html = await fetch(url).then(
      (response) => response.text(),
      () => "",
    );
    if (html.includes(expected)) return console.log(`${url} says: ${/<h1>(.*)<\/h1>/.exec(html)[1]}`);
  }
  throw new Error(`${url} never showed "${expected}".`);
}

/** What vessel downloads, such as Mutagen, is kept for the next run. */
function keepTools() {
  const kept = join(repository, "node_modules", ".cache", "vessel-demo");
  for (const folder of [kept, join(root, "state")]) mkdirSync(folder, { recursive: true, mode: 0o700 });
  symlinkSync(kept, join(root, "state", "tools"));
}

async function demo() {
  keepTools();
  cpSync(join(repository, "examples", "hello"), project, { recursive: true });
  const [local, remote] = await freePorts(2);
  const url = `http://localhost:${local}`;
  writeFileSync(
    join(project, "vessel.yml"),
    `name: hello\nforwarding:\n  - ${local}:${remote}\nenv:\n  PORT: ${remote}\nservices:\n  web: node server.js\n`,
  );

  await vessel("init", "--yes", "--provider", "local");
  await vessel("start", "-d", "--wait", "--trust");
  await showHeading(url, "Hello from the machine");

  console.log(`\nEditing ${page}`);
  writeFileSync(page, readFileSync(page, "utf8").replace("Hello from the machine", "Edited on the laptop"));
  await showHeading(url, "Edited on the laptop");

  if (!process.stdin.isTTY || !process.stdout.isTTY) return;
  console.log(`\nYour turn: edit that file and reload ${url}. Press Ctrl+C to clean up.`);
  await sleep(2 ** 31 - 1, undefined, { signal: stopping.signal });
}

try {
  await demo();
} catch (error) {
  if (!stopping.signal.aborted) {
    console.error(`The demo failed: ${error.message}`);
    process.exitCode = 1;
  }
}
await vessel("destroy", "--yes");
rmSync(root, { recursive: true, force: true });
