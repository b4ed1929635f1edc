import { existsSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { idFor } from "../../cli/store/paths.ts";
import { shareMutagenAgents } from "./agents.ts";
import { readTree } from "./files.ts";
import { Laptop } from "./laptop.ts";
import { hasMacWatcher, isVariant, mountFoldingDisk, startBusyboxHost } from "./variants/variant.ts";
import { until } from "./wait.ts";

/** A server that answers with page.txt, on the port that PORT names. */
export const WEB_SERVER = `require("http").createServer((_, response) => response.end(require("fs").readFileSync("page.txt")))
  .listen(process.env.PORT, "127.0.0.1", () => console.log("web is listening"));`;

/** A laptop whose project has a machine with its files within the test's reach, as `remote`. */
export class Project extends Laptop {
  remote: string;
  config: object;
  /** Ends the disk or the host that a variant has given it. */
  endVariant: (() => unknown) | undefined;

  constructor({ config = {}, files = {}, ...options } = {}) {
    super({ supervised: "services" in config, ...options });
    if (hasMacWatcher()) this.env.VESSEL_WATCHER ??= "recursive";
    if (isVariant("case-insensitive")) this.endVariant = mountFoldingDisk(this.project);
    this.write(files);
    this.configure(config);
  }

  /** Rewrites vessel.yml with these keys changed. */
  configure(changes) {
    this.config = { name: "shop", ...this.config, ...changes };
    this.write({ "vessel.yml": stringify(this.config) });
  }

  async init() {
    if (isVariant("busybox-host")) return this.initOnBusybox();
    await this.ok(["init", "--yes", "--provider", "local"]);
    const record = join(this.vesselHome, "environments", idFor(this.project), "environment.json");
    this.remote = JSON.parse(readFileSync(record, "utf8")).remotePath;
    shareMutagenAgents(dirname(this.remote));
    return this;
  }

  async initOnBusybox() {
    if (!this.endVariant) {
      const host = await startBusyboxHost(join(this.root, "busybox"));
      this.endVariant = host.stop;
      Object.assign(this.env, host.env);
      this.configure({ provider: "ssh", host: host.alias, remotePath: "~/app" });
      this.remote = join(host.home, "app");
    }
    await this.ok(["init", "--yes", "--trust"]);
    return this;
  }

  async dispose() {
    if (this.endVariant) await this.run(["stop"]);
    await this.endVariant?.();
    await super.dispose();
  }

  status() {
    return this.json(["status"]);
  }

  untilState(state) {
    return until(async () => {
      const status = await this.status();
      return status.session.state === state && status;
    });
  }

  remoteFile(path) {
    return existsSync(join(this.remote, path)) ? readFileSync(join(this.remote, path), "utf8") : undefined;
  }

  trees() {
    return { local: readTree(this.project), remote: readTree(this.remote) };
  }

  async log() {
    return (await this.ok(["logs", "session", "-n", "1000"])).stdout;
  }

  /** The session and all that it runs on the laptop. */
  sessionProcesses() {
    return this.processes().filter(({ command }) =>
      /vessel\.js session|daemon run|ControlMaster|vessel-reaper/.test(command),
    );
  }
}

/** A project that is disposed of when the current test ends. It has no machine until `init`. */
export function newProject(options = {}) {
  const project = new Project(options);
  onTestFinished(() => project.dispose(), 60_000);
  return project;
}

/** A started project for all the tests of a suite, which is much quicker than one each. */
export function sharedProject(options, assign) {
  let project: Project;
  beforeAll(async () => {
    project = new Project(typeof options === "function" ? await options() : options);
    assign(project);
    await project.init();
    await project.ok(["start", "-d", "--trust"]);
  });
  afterAll(() => project?.dispose());
}

export async function get(port) {
  const response = await fetch(`http://localhost:${port}/`, { headers: { connection: "close" } });
  return response.text();
}

export function accepts(port, host = "127.0.0.1") {
  return new Promise((resolve) => {
    const socket = connect(port, host, () => resolve(socket.destroy().destroyed)).on("error", () => resolve(false));
  });
}

/** Listens until the current test ends, and answers each connection with `greeting`. */
export async function listenAt(address, greeting = "") {
  const server = createServer((socket) => socket.on("error", () => {}).end(greeting));
  await new Promise((resolve) =>
    server.listen(typeof address === "number" ? { port: address, host: "127.0.0.1" } : address, resolve),
  );
  onTestFinished(() => void server.close());
  return server;
}

/** Gathers a running command's output, for waiting on. */
export function outputOf(subprocess) {
  let text = "";
  subprocess.all.on("data", (chunk) => {
    text += chunk;
  });
  return () => text;
}
