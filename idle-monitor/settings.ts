import { join } from "node:path";

/** Flags come from whatever launches the monitor; variables come from the machine's config. */
export interface Settings {
  user: string;
  home: string;
  shell: string;
  /** Holds the generated configs and the sockets. Its path must be short and free of spaces. */
  stateDir: string;
  logDir: string;
  sshd: string;
  sftpServer: string;
  hostKeyFile: string;
  supervisord?: string;
  /** Patterns, separated by spaces, of the image's own supervisord programs. */
  imageServices?: string;
  /** The script that updates sshd when that is due. */
  refresh?: string;
  /** Where Fly's API suspends this machine, if it is to be suspended in place of stopping. */
  suspendPath?: string;
  onLaptop: boolean;
  publicKey: string;
  listen: string;
  idleTimeoutMs: number;
  firstLoginTimeoutMs: number;
}

export const SETTING_VARIABLES = [
  "VESSEL_PUBLIC_KEY",
  "VESSEL_SSH_LISTEN",
  "VESSEL_IDLE_TIMEOUT",
  "VESSEL_FIRST_LOGIN_TIMEOUT",
  "VESSEL_FAILURE_LINGER",
  "VESSEL_SLEEP",
  "VESSEL_BLANK_HOME",
];

export function flag(argv: readonly string[], name: string): string | undefined {
  const index = argv.indexOf(`--${name}`);
  return index < 0 ? undefined : argv[index + 1];
}

function requiredFlag(argv: readonly string[], name: string): string {
  const value = flag(argv, name);
  if (!value) throw new Error(`The idle monitor needs --${name}.`);
  return value;
}

function duration(env: NodeJS.ProcessEnv, name: string, defaultSeconds: number): number {
  const seconds = Number(env[name] || defaultSeconds);
  if (!(seconds > 0 && Number.isFinite(seconds))) throw new Error(`${name} must be a number of seconds above 0.`);
  return seconds * 1000;
}

export function readSettings(argv: readonly string[], env: NodeJS.ProcessEnv): Settings {
  const publicKey = (env.VESSEL_PUBLIC_KEY ?? "").trim();
  if (!/^(ssh|ecdsa|sk)-\S+ +[A-Za-z0-9+/=]+/.test(publicKey)) {
    throw new Error("VESSEL_PUBLIC_KEY must hold an SSH public key, such as the text of id_ed25519.pub.");
  }
  const listen = env.VESSEL_SSH_LISTEN || "0.0.0.0:2222";
  if (!/^([\d.]+|\[[\da-f:]+\]):\d{1,5}$/i.test(listen)) throw new Error("VESSEL_SSH_LISTEN must be ADDRESS:PORT.");
  return {
    user: requiredFlag(argv, "user"),
    home: requiredFlag(argv, "home"),
    shell: requiredFlag(argv, "shell"),
    stateDir: requiredFlag(argv, "state"),
    logDir: requiredFlag(argv, "logs"),
    sshd: requiredFlag(argv, "sshd"),
    sftpServer: requiredFlag(argv, "sftp-server"),
    hostKeyFile: requiredFlag(argv, "host-key"),
    supervisord: flag(argv, "supervisord"),
    imageServices: flag(argv, "image-services"),
    refresh: flag(argv, "refresh"),
    suspendPath:
      env.VESSEL_SLEEP === "suspend"
        ? `/v1/apps/${env.FLY_APP_NAME}/machines/${env.FLY_MACHINE_ID}/suspend`
        : undefined,
    onLaptop: argv.includes("--on-laptop"),
    publicKey,
    listen,
    idleTimeoutMs: duration(env, "VESSEL_IDLE_TIMEOUT", 300),
    firstLoginTimeoutMs: duration(env, "VESSEL_FIRST_LOGIN_TIMEOUT", 45),
  };
}

/** What the monitor keeps in its state folder. */
export function statePaths(stateDir: string) {
  return {
    sshdConfig: join(stateDir, "sshd_config"),
    authorizedKeys: join(stateDir, "authorized_keys"),
    loginScript: join(stateDir, "login.sh"),
    supervisorConfig: join(stateDir, "supervisord.conf"),
    supervisorSocket: join(stateDir, "supervisor.sock"),
    services: join(stateDir, "services"),
    /** There from when sshd listens until the machine begins to stop. */
    running: join(stateDir, "running.json"),
  };
}
