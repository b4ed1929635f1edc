// From a request to a dozing session until its answer, on the Fly stand-in under Fly's limits, with Django's dev server.
import { baseImage, stockImage } from "../support/containers.ts";
import { startFly } from "../support/fly/index.ts";
import { limitsProblem } from "../support/fly/limits.ts";
import { Laptop } from "../support/laptop.ts";
import { containerProblem } from "../support/podman.ts";
import { freePort, until } from "../support/wait.ts";
import { repeat, timed } from "./measure.ts";

const WAKES = Number(process.env.BENCH_WAKES ?? 5);
const PATIENCE_MS = 10 * 60_000;
// As long as Fly's own logs show it taking to start a stopped Machine, and to resume a suspended one.
const FLY_TAKES = { passageMs: 1500, resumeMs: 600 };

/** Gives the first boot's time and processor time, and the time of each wake. */
async function measure(image, sleep) {
  const fly = Object.assign(await startFly({ image, limits: true }), FLY_TAKES);
  const [local, remote] = [await freePort(), await freePort()];
  const config = {
    ...{
      name: "shop",
      provider: "fly",
      sleep,
      idleTimeout: "1s",
      dozeAfter: false,
      forwarding: [`${local}:${remote}`],
    },
    setup: [
      "sudo apt-get -qq update",
      "sudo apt-get -qqy --no-install-recommends install python3-django",
      "django-admin startproject shop .",
    ],
    services: { web: `python3 manage.py runserver ${remote}` },
  };
  const laptop = new Laptop({ env: fly.env, files: { ".gitignore": "__pycache__\n*.sqlite3\n" } });
  const configure = (more) => laptop.write({ "vessel.yml": JSON.stringify({ ...config, ...more }) });
  const answers = async () => (await fetch(`http://127.0.0.1:${local}`, { headers: { connection: "close" } })).ok;
  try {
    configure({});
    const firstBoot = await timed(() => laptop.ok(["init", "--yes"]));
    const firstBootCpu = fly.machine.guest.cpuSeconds();
    // Only the wakes are measured, so Django is installed at full speed.
    fly.guests.limits = false;
    await laptop.ok(["start", "-d", "--wait", "--timeout", "10m"]);
    fly.guests.limits = true;
    configure({ dozeAfter: "3s" });
    const [cpu, read] = [[], []];
    const wakes = await repeat(WAKES, async () => {
      await until(() => fly.machine.state === (sleep === "stop" ? "stopped" : "suspended"), PATIENCE_MS);
      const ms = await timed(() => until(answers, PATIENCE_MS));
      cpu.push(fly.machine.guest.cpuSeconds());
      read.push(fly.machine.guest.megabytesRead());
      return ms;
    });
    return { firstBoot, firstBootCpu, wakes, cpu, read };
  } finally {
    await laptop.dispose().finally(fly.stop);
  }
}

export async function benchWake(add) {
  const problem = containerProblem() ?? limitsProblem();
  if (problem) return console.error(`*** NOT MEASURED: a wake, since ${problem}. ***`);
  const stock = await measure(await stockImage(), "stop");
  add("firstBoot", {}, [stock.firstBoot / 1000]);
  add("firstBootCpu", {}, [stock.firstBootCpu]);
  const built = await measure(await baseImage(), "stop");
  add("wakeStock", {}, stock.wakes, { other: built.wakes });
  // These show whether the two did the same work. Another container from the built image would keep its files cached.
  add("wakeCpu", {}, stock.cpu, { other: built.cpu });
  add("wakeRead", {}, stock.read, { other: built.read });
  add("wakeSuspended", {}, (await measure(await baseImage(), "suspend")).wakes, { other: built.wakes });
}
