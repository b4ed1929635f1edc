// The parts of Fly's requests that vessel sends.

export interface Guest {
  cpu_kind: "shared" | "performance";
  cpus: number;
  memory_mb: number;
}

export interface MachineConfig {
  image: string;
  guest: Guest;
  env: Record<string, string>;
  init: { exec: string[] };
  files: { guest_path: string; raw_value: string; mode: number }[];
  mounts: { volume: string; path: string }[];
  services: {
    protocol: "tcp";
    internal_port: number;
    autostart: boolean;
    autostop: "off";
    ports: { port: number; handlers: string[] }[];
  }[];
  restart: { policy: "on-failure"; max_retries: number };
  stop_config: { signal: "SIGTERM"; timeout: string };
  metadata: Record<string, string>;
}
