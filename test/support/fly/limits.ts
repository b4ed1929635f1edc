// Fly's limits on a guest's processor and disk, as far as cgroups can imitate them. It takes root and cgroup v1.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { execa } from "execa";

const SHARE_OF_A_CORE = 0.0625;
const FIRST_BALANCE_SECONDS = 5;
const MOST_BALANCE_SECONDS = 500;
const PERIOD_US = 80_000;
const DISK_BYTES_A_SECOND = 8 * 2 ** 20;

export function limitsProblem() {
  if (process.getuid() !== 0) return "only root can set a cgroup's limits";
  return existsSync("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") ? undefined : "this computer has no cgroup v1";
}

const fileOf = (id, controller, name) => `/sys/fs/cgroup/${controller}/libpod_parent/libpod-${id}/${name}`;

/** The processor time that a running container has used. */
export function cpuSeconds(id) {
  return Number(readFileSync(fileOf(id, "cpuacct", "cpuacct.usage"), "utf8")) / 1e9;
}

/** What a running container has read from the disk itself, and not from this computer's cache. */
export function megabytesRead(id) {
  const lines = readFileSync(fileOf(id, "blkio", "blkio.throttle.io_service_bytes"), "utf8").matchAll(/ Read (\d+)/g);
  return [...lines].reduce((sum, [, bytes]) => sum + Number(bytes), 0) / 2 ** 20;
}

const EVICT = `import os, sys
for folder, _, names in (entry for top in sys.argv[1:] for entry in os.walk(top)):
    for path in (os.path.join(folder, name) for name in names):
        if os.path.isfile(path) and not os.path.islink(path):
            file = os.open(path, os.O_RDONLY)
            os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)
            os.close(file)`;

/** A Machine boots with nothing in memory, while a container would find its files in this computer's cache. */
export async function evictFromCache(folders) {
  await execa("sync");
  await execa("python3", ["-c", EVICT, ...folders]);
}

/**
 * Holds a container to the quota of a shared processor once its burst balance is spent, and its reads to the root
 * disk's speed. Writes are not held: cgroup v1 cannot slow those that pass through the cache. Gives the way to end it.
 */
export function imposeLimits(id, { cpu_kind, cpus }, folder, apply) {
  const quota = cpus * (cpu_kind === "shared" ? SHARE_OF_A_CORE : 1);
  const { dev } = statSync(folder);
  let [balance, used, at] = [cpus * FIRST_BALANCE_SECONDS, 0, performance.now()];
  let applied: boolean;
  const timer = setInterval(() => {
    // The cgroup comes and goes with the container.
    if (!existsSync(fileOf(id, "blkio", "tasks"))) return;
    try {
      if (applied !== apply()) {
        applied = apply();
        writeFileSync(fileOf(id, "cpu", "cpu.cfs_period_us"), String(PERIOD_US));
        const limit = `${dev >> 8}:${dev & 255} ${applied ? DISK_BYTES_A_SECOND : 0}`;
        writeFileSync(fileOf(id, "blkio", "blkio.throttle.read_bps_device"), limit);
      }
      const [now, total] = [performance.now(), cpuSeconds(id)];
      balance += (quota * (now - at)) / 1000 - (applied ? total - used : 0);
      balance = Math.min(cpus * MOST_BALANCE_SECONDS, balance);
      [used, at] = [total, now];
      writeFileSync(
        fileOf(id, "cpu", "cpu.cfs_quota_us"),
        String(PERIOD_US * (balance > 0 || !applied ? cpus : quota)),
      );
    } catch (error) {
      if (!["ENOENT", "ENODEV"].includes(error.code)) throw error;
    }
  }, 40);
  return () => clearInterval(timer);
}
