import { summary } from "./measure.ts";

const atMost = (times) => ({ text: `at most ${times}×`, met: (ours, theirs) => ours <= times * theirs });
const faster = (times) => ({ text: `${times}× faster`, met: (ours, theirs) => ours * times <= theirs });
const under = (limit, unit = "") => ({ text: `under ${limit}${unit}`, met: (ours) => ours < limit });
const saveTarget = ({ files }) => faster(files > 10_000 ? 2.5 : 20);

/** Each measure's title, unit and target. The targets are for loopback. */
const MEASURES = {
  saveUp: ["Save arrives on the machine", "ms", saveTarget],
  saveDown: ["Save arrives on the laptop", "ms", saveTarget],
  noop: ["`vessel -- true`; a new `ssh host true`", "ms", () => atMost(1.2)],
  editAndCat: ["Edit, then `cat`; flush + ssh + flush", "ms", () => atMost(1)],
  stale: ["Stale reads", "", () => under(1)],
  firstStart: ["First start", "ms", () => atMost(1.25)],
  laterStart: ["Later start", "ms", () => atMost(1)],
  idleCpu: ["Idle CPU, both ends", "% of a core", () => atMost(0.1)],
  throughput: [
    "Forwarded throughput",
    "MB/s",
    () => ({ text: "at least 0.8×", met: (ours, theirs) => ours >= 0.8 * theirs }),
  ],
  perRequest: ["Added time per request", "ms", () => under(1, " ms")],
  perConnection: ["Added time per new connection", "ms"],
  burst: ["Passes for a checkout of 5,000 files", "", () => under(6)],
  ignoredBurst: ["Passes for 5,000 ignored files", "", () => under(1)],
  help: ["`vessel --help`; `node -e 0`", "ms", () => atMost(1.4)],
  sessionMemory: ["Peak memory of the session", "MB", () => under(150, " MB")],
  watcherMemory: ["Peak memory of the machine's watcher", "MB"],
  monitorMemory: ["Peak memory of the idle monitor", "MB", () => under(60, " MB")],
  mutagenMemory: ["Peak memory of Mutagen, both ends", "MB"],
  snapshot: ["`snapshot save`; `git add -A && git commit`", "ms", () => atMost(3)],
  fence: ["`fleet fence` after one edit", "ms"],
  shards: ["Eight shards on four members; on one", "ms", () => faster(3.3)],
};

export function resultOf(key, setting, ourSamples, theirSamples) {
  const [measure, unit, targetFor] = MEASURES[key];
  const [vessel, baseline] = [summary(ourSamples), theirSamples ? summary(theirSamples) : null];
  const target = setting.roundTripMs ? undefined : targetFor?.(setting);
  const ratio = baseline && vessel.median / baseline.median;
  return {
    key,
    measure,
    unit,
    ...setting,
    vessel,
    baseline,
    ratio,
    target: target?.text ?? null,
    met: target?.met(vessel.median, baseline?.median) ?? null,
  };
}

const figure = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

export function rowOf({ measure, unit, files, members, tries, vessel, baseline, ratio, target, met }) {
  const cell = (side) =>
    side ? `${figure(side.median)}${side.samples > 1 ? ` (${figure(side.p95)})` : ""} ${unit}`.trim() : "";
  const title = `${measure}${members ? `, ${members} of 8 members` : ""}${tries ? ` in ${figure(tries)} tries` : ""}`;
  const outcome = target ? `${target}: ${met ? "met" : "**missed**"}` : "";
  return `| ${[title, files ? figure(files) : "", cell(vessel), cell(baseline), ratio ? `${figure(ratio)}×` : "", outcome].join(" | ")} |`;
}

export function tablesOf(results) {
  const keys = Object.keys(MEASURES);
  const sorted = [...results].sort((a, b) => keys.indexOf(a.key) - keys.indexOf(b.key));
  const head = "| Measure | Files | Vessel | Baseline | Ratio | Target |\n|---|---|---|---|---|---|";
  return [...new Set(results.map(({ roundTripMs }) => roundTripMs ?? 0))]
    .map((ms) =>
      [
        ms ? `With a ${ms} ms round trip\n` : "On loopback\n",
        head,
        ...sorted.filter(({ roundTripMs }) => (roundTripMs ?? 0) === ms).map(rowOf),
      ].join("\n"),
    )
    .join("\n\n");
}
