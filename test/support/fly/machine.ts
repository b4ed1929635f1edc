import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { refuse } from "./refusal.ts";

const EVENTS_SHOWN = 5;
const MOST_SUSPENDED_MB = 2048;
const SETTLED = ["started", "stopped", "suspended", "failed"];

/**
 * Boots nothing, for tests of the API alone. `machine.guest.exit(code)` ends its main process, `greets` has it speak
 * like sshd, and `files` is what `tail` finds there.
 */
export const NO_GUESTS = {
  async boot() {
    let exit: (code: number) => void;
    const exited = new Promise((resolve) => {
      exit = resolve;
    });
    const files = {};
    const exec = async (command) => {
      const found = command.filter((path) => path in files).map((path) => `==> ${path} <==\n${files[path]}\n`);
      return { exit_code: 1, stdout: found.join("\n"), stderr: "nothing runs in this guest" };
    };
    return { exited, exit, exec, files, greets: true, stop: async () => exit(0), freeze() {}, thaw() {} };
  },
  async wipeRoot() {},
  async removeVolume() {},
  async forkVolume() {},
  usedGb: async () => 0,
};

/** One Machine's life: its states, its events and its restart policy. `guests` does the booting. */
export class Machine extends EventEmitter {
  id = randomBytes(7).toString("hex");
  state = "created";
  hostStatus = "ok";
  events = [];
  log = [];
  boots = 0;
  /** Its host has no room to start it, or to give it another config. */
  hostIsFull = false;
  cordoned = false;
  guest = undefined;
  guests: object;
  version: string;
  config: object;
  /** The app's secrets as they were when the Machine was last created or updated. */
  secrets: object;
  #life = Promise.resolve();
  #stopRequested = false;

  constructor(
    readonly app,
    readonly region,
    readonly cloud,
  ) {
    super();
    this.guests = cloud.guests;
    this.setMaxListeners(0);
  }

  configure(config, type, state = "created") {
    this.config = config;
    this.secrets = { ...this.app.secrets };
    this.version = randomBytes(13).toString("hex").toUpperCase();
    this.#become(state, type, "user");
  }

  /** An update is answered before it is done. It resets the root disk, and leaves stopped a Machine that was not running. */
  async replace(config, launch) {
    const ran = this.state === "started" || this.state === "starting";
    this.replacing = true;
    await this.stop();
    await this.wipeRoot();
    this.configure(config, "update", "replacing");
    sleep(this.cloud.passageMs).then(() => {
      this.replacing = false;
      if (this.state !== "replacing") return;
      this.#become("stopped");
      if (ran && launch) this.start("user");
    });
  }

  /** Fly may do this to a stopped Machine at any time. */
  wipeRoot() {
    return this.guests.wipeRoot(this);
  }

  whyNotSuspend() {
    if (this.state !== "started" || !this.cloud.suspends) return "the machine cannot be suspended";
    return this.config.guest.memory_mb > MOST_SUSPENDED_MB ? "too much memory to suspend" : undefined;
  }

  /** Fly names the caller of its API `user`, even where that is the Machine itself. */
  async suspend() {
    this.#become("suspending", "suspension", "user");
    await this.guest.freeze();
    this.#become("suspended", "suspension", "flyd");
  }

  async #resume(source) {
    this.#become("starting", "start", source);
    if (this.cloud.resumeMs) await sleep(this.cloud.resumeMs);
    await this.guest.thaw();
    if (this.#stopRequested) await this.guest.stop(this.config.stop_config);
    else this.#become("started", "start", "flyd");
  }

  #become(state, type, source, request = undefined) {
    this.state = state;
    const timestamp = Math.max(Date.now(), (this.events[0]?.timestamp ?? 0) + 1);
    if (type) this.events.unshift({ type, status: state, source, timestamp, request });
    this.emit("state");
  }

  start(source) {
    if (this.state === "started" || this.state === "starting") return;
    if (this.hostIsFull)
      refuse(409, "could not reserve resource for machine: insufficient memory available to fulfill request");
    if (this.state === "suspended") return void this.#resume(source);
    if (!["created", "stopped"].includes(this.state)) refuse(412, `unable to start machine from state ${this.state}`);
    this.#stopRequested = false;
    this.#become("starting", "start", source);
    this.#life = this.#live().catch((error) => {
      this.log.push(String(error));
      this.#become("failed", "launch", "flyd");
    });
  }

  async #live() {
    const { policy = "on-failure", max_retries = 10 } = this.config.restart ?? {};
    for (let restarts = 0; ; restarts++) {
      if (this.cloud.passageMs) await sleep(this.cloud.passageMs);
      this.guest = await this.guests.boot(this);
      this.boots++;
      if (this.#stopRequested) await this.guest.stop(this.config.stop_config);
      else this.#become("started", "start", "flyd");
      const code = await this.guest.exited;
      if (!["restart", "always"].includes(this.config.rootfs?.persist)) await this.wipeRoot();
      const again = policy === "always" || (policy === "on-failure" && code !== 0 && restarts < max_retries);
      const restarting = again && !this.#stopRequested;
      // Fly leaves out what is zero or false.
      const exit = { exit_code: code || undefined, requested_stop: this.#stopRequested || undefined };
      const request = { exit_event: { ...exit, restarting: restarting || undefined } };
      this.#become(restarting ? "starting" : "stopped", "exit", "flyd", request);
      if (!restarting) return;
    }
  }

  /** What `fly machine stop` does. Resolves when the Machine has stopped. */
  async stop(config = this.config.stop_config) {
    if (this.state === "suspending") await this.reach("suspended", 60_000);
    const was = this.state;
    if (was === "suspended") {
      // Its memory is thrown away, so it hears no signal.
      this.#stopRequested = true;
      this.#become("stopping", "stop", "user");
      await this.guest.thaw();
      await this.guest.stop({ signal: "SIGKILL" });
    }
    if (was === "started" || was === "starting") {
      this.#stopRequested = true;
      this.#become("stopping", "stop", "user");
      if (was === "started") await this.guest.stop(config);
    }
    await this.#life;
  }

  async destroy() {
    await this.stop({ signal: "SIGKILL" });
    await this.wipeRoot();
    this.#become("destroyed", "destroy", "user");
  }

  /** False if the time runs out first. */
  async reach(state, timeoutMs) {
    const signal = AbortSignal.timeout(timeoutMs);
    const reached = () => (state === "settled" ? SETTLED : [state]).includes(this.state);
    while (!reached() && !signal.aborted) await once(this, "state", { signal }).catch(() => {});
    return reached();
  }

  toJSON() {
    const services = this.config.services?.map((service) => ({
      ...service,
      autostop: { off: false, stop: true }[service.autostop] ?? service.autostop,
    }));
    return {
      id: this.id,
      state: this.state,
      region: this.region,
      instance_id: this.version,
      host_status: this.hostStatus,
      [this.hostStatus === "ok" ? "config" : "incomplete_config"]: { ...this.config, services },
      events: this.events.slice(0, EVENTS_SHOWN),
    };
  }
}
