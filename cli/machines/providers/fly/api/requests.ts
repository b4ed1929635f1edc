// The parts of Fly's requests that vessel sends.

export interface Guest {
  cpu_kind: "shared" | "performance";
  cpus: number;
  memory_mb: number;
}

export interface Growth {
  extend_threshold_percent: number;
  add_size_gb: number;
  size_gb_limit: number;
}

/** `compute` and `compute_image` let Fly put the volume on a host that has room for the Machine. */
export type VolumeRequest = { name: string; region: string; compute: Guest; compute_image?: string } & (
  | { size_gb: number }
  | { source_volume_id: string; require_unique_zone: boolean }
);

export interface MachineConfig {
  image: string;
  guest: Guest;
  env: Record<string, string>;
  init: { exec: string[] };
  processes?: { exec: string[]; user: string }[];
  rootfs?: { persist: "restart" };
  files: { guest_path: string; raw_value: string; mode: number }[];
  mounts: ({ volume: string; path: string } & Partial<Growth>)[];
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
