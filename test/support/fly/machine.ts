import { randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { refuse } from "./refusal.ts";

const EVENTS_SHOWN = 5;

/** Boots nothing, for tests of the API alone. `machine.guest.exit(code)` ends its main process. */
export const NO_GUESTS = {
  async boot() {
    let exit: (code: number) => void;
    const exited = new Promise((resolve) => {
      exit = resolve;
    });
    const exec = async () => ({ exit_code: 1, stdout: "", stderr: "nothing runs in this guest" });
    return { exited, exit, exec, stop: async () => exit(0) };
  },
  async removeVolume() {},
};

/** One Machine's life: its states, its events and its restart policy. `guests` does the booting. */
export class Machine extends EventEmitter {
  id = randomBytes(7).toString("hex");
  state = "created";
  hostStatus = "ok";
  events = [];
  log = [];
  boots = 0;
  guest = undefined;
  version: string;
  config: object;
  /** The app's secrets as they were when the Machine was last created or updated. */
  secrets: object;
  #life = Promise.resolve();
  #stopRequested = false;

  constructor(
    readonly app,
    readonly region,
    readonly guests,
  ) {
    super();
    this.setMaxListeners(0);
  }

  configure(config, type) {
    this.config = config;
    this.secrets = { ...this.app.secrets };
    this.version = randomBytes(13).toString("hex").toUpperCase();
    this.#become("created", type, "user");
  }

  #become(state, type, source, request = undefined) {
    this.state = state;
    const timestamp = Math.max(Date.now(), (this.events[0]?.timestamp ?? 0) + 1);
    if (type) this.events.unshift({ type, status: state, source, timestamp, request });
    this.emit("state");
  }

  start(source) {
    if (this.state === "started" || this.state === "starting") return;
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
      this.guest = await this.guests.boot(this);
      this.boots++;
      if (this.#stopRequested) await this.guest.stop(this.config.stop_config);
      else this.#become("started", "start", "flyd");
      const code = await this.guest.exited;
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
    const was = this.state;
    if (was === "started" || was === "starting") {
      this.#stopRequested = true;
      this.#become("stopping", "stop", "user");
      if (was === "started") await this.guest.stop(config);
    }
    await this.#life;
  }

  async destroy() {
    await this.stop({ signal: "SIGKILL" });
    this.#become("destroyed", "destroy", "user");
  }

  /** False if the time runs out first. */
  async reach(state, timeoutMs) {
    const signal = AbortSignal.timeout(timeoutMs);
    while (this.state !== state && !signal.aborted) await once(this, "state", { signal }).catch(() => {});
    return this.state === state;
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
