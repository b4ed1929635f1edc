// Gets a config accepted: it waits for an image that was just pushed, and does without what is only a comfort.

import type { TaskContext } from "../../../../core/events.ts";
import type { MachineSpec } from "../../contract.ts";
import { formatMemory } from "../account/sizes.ts";
import { FlyError, hasStatus, isCapacityError, isImageUnknown } from "../api/errors.ts";
import { backoffMs, clock } from "../api/pacing.ts";
import type { MachineConfig } from "../api/requests.ts";
import { registryHost } from "../auth/registry.ts";
import { MOST_SUSPENDED_MB } from "./config.ts";

const REGISTRY_LAG_MS = 5 * 60_000;

interface Comfort {
  /** How a refusal of it would likely name it. */
  named: RegExp;
  without(config: MachineConfig): MachineConfig;
  loss: string;
}

const COMFORTS: Comfort[] = [
  {
    named: /rootfs|persist/i,
    without: ({ rootfs: _, ...config }) => config,
    loss: "a root disk that persists, so each wake unpacks what the image lacks",
  },
  {
    named: /extend|size_gb/i,
    without: (config) => ({ ...config, mounts: config.mounts.map(({ volume, path }) => ({ volume, path })) }),
    loss: "a volume that grows by itself, so raise `volume` when it fills",
  },
  {
    named: /process/i,
    without: ({ processes: _, ...config }) => config,
    loss: "to overrule the image's USER, which has to be root or able to sudo",
  },
];

/** Which of `left` to try without. A refusal that names none may still be about any. */
function suspect(error: unknown, left: Comfort[]): Comfort | undefined {
  if (!(error instanceof FlyError) || isCapacityError(error) || isImageUnknown(error)) return undefined;
  const named = left.find((comfort) => comfort.named.test(error.refusal.text));
  if (hasStatus(error, 400, 422)) return named ?? left[0];
  return hasStatus(error, 403) ? named : undefined;
}

/** `send` is given the way to trim the config that it makes. */
export async function submit<T>(
  spec: MachineSpec,
  { report, signal }: TaskContext,
  send: (trim: (config: MachineConfig) => MachineConfig) => Promise<T>,
): Promise<T> {
  const dropped: Comfort[] = [];
  const trim = (config: MachineConfig): MachineConfig => dropped.reduce((rest, { without }) => without(rest), config);
  const deadline = clock.now() + REGISTRY_LAG_MS;
  for (let attempt = 0; ; attempt++) {
    try {
      const result = await send(trim);
      for (const { loss } of dropped) report("warning", `Fly refused ${loss}.`);
      if (spec.sleep === "suspend" && spec.memoryMb > MOST_SUSPENDED_MB) {
        const most = formatMemory(MOST_SUSPENDED_MB);
        report("warning", `Fly suspends no machine with over ${most} of memory, so this one stops when it is idle.`);
      }
      return result;
    } catch (error) {
      // `vessel image build --push` may also have just ended.
      const justPushed = spec.build !== undefined || spec.image.startsWith(`${registryHost()}/`);
      if (justPushed && isImageUnknown(error) && clock.now() < deadline) {
        report("progress", "Waiting for Fly's registry to know the new image");
        await clock.sleep(backoffMs(attempt + 2), signal);
        continue;
      }
      const comfort = suspect(
        error,
        COMFORTS.filter((each) => !dropped.includes(each)),
      );
      if (!comfort) throw error;
      dropped.push(comfort);
    }
  }
}
