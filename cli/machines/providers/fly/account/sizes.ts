import { VesselError } from "../../../../core/errors.ts";
import type { Estimate, MachineSpec } from "../../contract.ts";
import type { Growth, Guest } from "../api/requests.ts";

export interface Size {
  name: string;
  /** What goes well with this size. */
  memoryMb: number;
  /** US dollars for 30 days without a stop, at that memory, in the cheapest regions. */
  monthlyPrice: number;
}

// Memory is for each CPU, and the least of it comes with the CPU's price. Fly's documents hold two price lists; these
// are from the higher one.
const KINDS = {
  shared: { prefix: "shared-cpu", counts: [1, 2, 4, 6, 8], leastMb: 256, mostMb: 2048, stepMb: 256, price: 2.195 },
  performance: {
    prefix: "performance",
    counts: [1, 2, 4, 6, 8, 10, 12, 14, 16],
    leastMb: 2048,
    mostMb: 8192,
    stepMb: 1024,
    price: 33,
  },
};
const EXTRA_MEMORY_PER_GB = 6;
const DISK_PER_GB = 0.15;
export const DEDICATED_IPV4_PRICE = 2;
// A stopped Machine is billed for its root file system, whose size is not known before the image is fetched.
const ASSUMED_ROOTFS_GB = 1;
export const HOURS_A_MONTH = 720;
const LARGEST_VOLUME_GB = 500;

// biome-ignore format: a table
const REGION_FACTORS: Record<string, number> = {
  iad: 1, ewr: 1, ams: 1.04, arn: 1.04, yyz: 1.12, lhr: 1.13, cdg: 1.13, fra: 1.15, sjc: 1.19,
  lax: 1.2, ord: 1.25, dfw: 1.25, sin: 1.27, syd: 1.27, jnb: 1.3, nrt: 1.31, gru: 1.62,
};
// An estimate that errs should err high.
const UNKNOWN_REGION_FACTOR = Math.max(...Object.values(REGION_FACTORS));

const SHAPES = (["shared", "performance"] as const).flatMap((kind) =>
  KINDS[kind].counts.map((cpus) => ({ name: `${KINDS[kind].prefix}-${cpus}x`, cpu_kind: kind, cpus })),
);

function monthlyPrice({ cpu_kind, cpus, memory_mb }: Guest): number {
  const { price, leastMb } = KINDS[cpu_kind];
  return cpus * price + ((memory_mb - cpus * leastMb) / 1024) * EXTRA_MEMORY_PER_GB;
}

export const SIZES: readonly Size[] = SHAPES.map(({ name, cpu_kind, cpus }) => {
  const memoryMb = cpus * Math.max(1024, KINDS[cpu_kind].leastMb);
  return { name, memoryMb, monthlyPrice: monthlyPrice({ cpu_kind, cpus, memory_mb: memoryMb }) };
});

export function formatMemory(mb: number): string {
  return mb % 1024 === 0 ? `${mb / 1024} GB` : `${mb} MB`;
}

export function sizeName(guest: { cpu_kind?: string; cpus?: number }): string | undefined {
  return SHAPES.find(({ cpu_kind, cpus }) => cpu_kind === guest.cpu_kind && cpus === guest.cpus)?.name;
}

/** The spec's size in Fly's terms. Refuses a size, an amount of memory or a volume that Fly does not offer. */
export function guestFor({ size, memoryMb, volumeGb }: MachineSpec): Guest {
  const shape = SHAPES.find(({ name }) => name === size.trim().toLowerCase());
  if (!shape) {
    throw new VesselError(`Fly has no size "${size}".`, `Use one of: ${SHAPES.map(({ name }) => name).join(", ")}.`);
  }
  const { name, cpu_kind, cpus } = shape;
  const { leastMb, mostMb, stepMb } = KINDS[cpu_kind];
  if (memoryMb < cpus * leastMb || memoryMb > cpus * mostMb || memoryMb % stepMb !== 0) {
    const [least, most, step] = [cpus * leastMb, cpus * mostMb, stepMb].map(formatMemory);
    throw new VesselError(
      `A ${name} machine cannot have ${formatMemory(memoryMb)} of memory.`,
      `Set \`memory\` from ${least} to ${most}, in steps of ${step}, or choose another \`size\`.`,
    );
  }
  if (volumeGb !== false && !(Number.isInteger(volumeGb) && volumeGb >= 1 && volumeGb <= LARGEST_VOLUME_GB)) {
    throw new VesselError(
      `Fly has no volume of ${volumeGb} GB.`,
      `Set \`volume\` to whole gigabytes from 1 to ${LARGEST_VOLUME_GB}, or to false.`,
    );
  }
  return { cpu_kind, cpus, memory_mb: memoryMb };
}

/** When, by how much and how far Fly grows a volume that was made at this size. */
export function growthFor(volumeGb: number): Growth {
  return {
    extend_threshold_percent: 80,
    add_size_gb: Math.max(2, Math.ceil(volumeGb / 2)),
    size_gb_limit: Math.min(LARGEST_VOLUME_GB, Math.max(10, 3 * volumeGb)),
  };
}

export function describeGrowth(volumeGb: number): string {
  const limit = growthFor(volumeGb).size_gb_limit;
  return `grows by itself when it fills, up to ${limit} GB ($${(limit * DISK_PER_GB).toFixed(2)} a month at that size)`;
}

/** What a Machine adds for each hour that it runs. */
export function computePerHour(guest: Guest, region: string): number {
  return (monthlyPrice(guest) * (REGION_FACTORS[region] ?? UNKNOWN_REGION_FACTOR)) / HOURS_A_MONTH;
}

export function pricesOf(perHour: number, volumeGb: number, dedicatedIpv4: boolean): NonNullable<Estimate["cost"]> {
  const always = volumeGb * DISK_PER_GB + (dedicatedIpv4 ? DEDICATED_IPV4_PRICE : 0);
  return {
    runningPerHour: perHour + always / HOURS_A_MONTH,
    runningPerMonth: perHour * HOURS_A_MONTH + always,
    asleepPerMonth: always + ASSUMED_ROOTFS_GB * DISK_PER_GB,
  };
}

export function costOf(spec: MachineSpec, region: string): NonNullable<Estimate["cost"]> {
  return pricesOf(computePerHour(guestFor(spec), region), spec.volumeGb || 0, spec.dedicatedIpv4);
}
