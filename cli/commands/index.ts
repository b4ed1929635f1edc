import { type CommandList, loadCommands } from "./parser/load.ts";

/** Every command, in the order of `vessel --help`. Each is loaded when it is needed. */
export const COMMANDS: CommandList = {
  "Every day": {
    init: () => import("./init/init.ts"),
    start: () => import("./everyday/start.ts"),
    stop: () => import("./everyday/stop.ts"),
    restart: () => import("./everyday/restart.ts"),
    cmd: () => import("./everyday/cmd.ts"),
    ssh: () => import("./everyday/ssh.ts"),
    open: () => import("./everyday/open.ts"),
    run: () => import("./everyday/run.ts"),
    status: () => import("./everyday/status.ts"),
    logs: () => import("./everyday/logs.ts"),
    destroy: () => import("./everyday/destroy.ts"),
    tunnel: () => import("./everyday/tunnel.ts"),
  },
  "Account and set-up": {
    auth: () => import("./account/auth.ts"),
    list: () => import("./account/list.ts"),
    doctor: () => import("./account/doctor.ts"),
    "ssh-config": () => import("./account/ssh-config.ts"),
    completion: async () => (await import("./account/completion.ts")).completing(() => loadCommands(COMMANDS)),
  },
  Sync: {
    sync: {
      summary: "Flush, pause, compare and settle the sync",
      examples: ["vessel sync flush", "vessel sync diff"],
      subcommands: {
        flush: () => import("./sync/flush.ts"),
        pause: () => import("./sync/pause.ts"),
        resume: () => import("./sync/resume.ts"),
        reset: () => import("./sync/reset.ts"),
        diff: () => import("./sync/diff.ts"),
        resolve: () => import("./sync/resolve.ts"),
      },
    },
  },
  Images: {
    image: {
      summary: "Build machine images",
      examples: ["vessel image build base"],
      subcommands: { build: () => import("./image/build.ts") },
    },
  },
  "Existing hosts": {
    edit: () => import("./hosts/edit.ts"),
    hydrate: () => import("./hosts/hydrate.ts"),
  },
  History: {
    snapshot: {
      summary: "Save, compare, restore and share the project's files",
      examples: ["vessel snapshot list", "vessel snapshot save before-upgrade"],
      subcommands: {
        save: () => import("./snapshot/save.ts"),
        list: () => import("./snapshot/list.ts"),
        diff: () => import("./snapshot/diff.ts"),
        restore: () => import("./snapshot/restore.ts"),
        branch: () => import("./snapshot/branch.ts"),
        push: () => import("./snapshot/push.ts"),
        pull: () => import("./snapshot/pull.ts"),
      },
    },
  },
  "Many machines": {
    fleet: {
      summary: "Run the same files on many machines at once",
      examples: ["vessel fleet up", "vessel fleet run -- npm test"],
      subcommands: {
        up: () => import("./fleet/up.ts"),
        status: () => import("./fleet/status.ts"),
        fence: () => import("./fleet/fence.ts"),
        run: () => import("./fleet/run.ts"),
        collect: () => import("./fleet/collect.ts"),
        down: () => import("./fleet/down.ts"),
      },
    },
  },
};
