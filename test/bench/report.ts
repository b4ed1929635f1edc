import { summary } from "./measure.ts";

const FLOOR = "`node -e 0` and a shared `ssh true`";

/** Each measure's title and unit, and what it is held against besides Mutagen. */
const MEASURES = {
  saveUp: ["A save of an untouched file reaches the machine", "ms", "lsyncd"],
  saveUpAgain: ["A save of the same file again", "ms", "lsyncd"],
  saveByRename: ["An editor's save by rename", "ms", "lsyncd"],
  saveTen: ["Ten files saved at once", "ms", "lsyncd"],
  saveDown: ["A save of an untouched file reaches the laptop", "ms", "lsyncd"],
  saveDownAgain: ["The same file again, to the laptop", "ms", "lsyncd"],
  noop: ["Running `true` on the machine", "ms", FLOOR],
  editAndCat: ["An edit, then `cat` on the machine", "ms", FLOOR],
  stale: ["Stale reads", ""],
  firstStart: ["First start", "ms", "`tar` over ssh"],
  laterStart: ["Later start", "ms"],
  idleCpu: ["Idle CPU, both ends", "% of a core"],
  throughput: ["Forwarded throughput", "MB/s"],
  perRequest: ["Added time per request", "ms"],
  perConnection: ["Added time per new connection", "ms"],
  burst: ["Passes for a checkout of 5,000 files", ""],
  ignoredBurst: ["Passes for 5,000 ignored files", ""],
  help: ["`vessel --help`", "ms", "`node -e 0`"],
  firstMemory: ["Peak memory of the session in a first start", "MB"],
  sessionMemory: ["Peak memory of the session", "MB"],
  watcherMemory: ["Peak memory of the machine's watcher", "MB"],
  monitorMemory: ["Peak memory of the idle monitor", "MB"],
  mutagenMemory: ["Peak memory of Mutagen, both ends", "MB"],
  snapshot: ["`snapshot save`", "ms", "`git add -A && git commit`"],
  fence: ["`fleet fence` after one edit", "ms"],
  shards: ["Eight shards on four members", "ms", "one member"],
  firstBoot: ["`init` on the Fly stand-in, from a stock image", "s"],
  firstBootCpu: ["Processor time of that first boot", "s"],
  wakeStock: ["A request wakes a stopped Machine with a stock image", "ms", "a built image"],
  wakeCpu: ["Processor time of that wake", "s", "a built image"],
  wakeRead: ["Read from the disk in that wake", "MB", "a built image"],
  wakeSuspended: ["A request wakes a suspended Machine", "ms", "a stopped one"],
};

/** `peers` holds the samples of `mutagen` and of the measure's `other` peer, where there are any. */
export function resultOf(key, setting, ourSamples, peers = {}) {
  const [measure, unit, otherName] = MEASURES[key];
  const vessel = summary(ourSamples);
  const beside = (samples) =>
    samples?.length ? { ...summary(samples), ratio: vessel.median / summary(samples).median } : null;
  const other = beside(peers.other);
  return {
    key,
    measure,
    unit,
    ...setting,
    vessel,
    mutagen: beside(peers.mutagen),
    other: other && { name: otherName, ...other },
  };
}

const figure = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

export function rowOf({ measure, unit, files, members, tries, vessel, mutagen, other }) {
  const cell = (side) =>
    side ? `${figure(side.median)}${side.samples > 1 ? ` (${figure(side.p95)})` : ""} ${unit}`.trim() : "";
  const title = `${measure}${members ? `, ${members} of 8 members` : ""}${tries ? ` in ${figure(tries)} tries` : ""}`;
  const peer = other ? [`${other.name}: ${cell(other)}`, `${other.ratio.toFixed(2)}×`] : ["", ""];
  return `| ${[title, files ? figure(files) : "", cell(vessel), cell(mutagen), ...peer].join(" | ")} |`;
}

export function tablesOf(results) {
  const keys = Object.keys(MEASURES);
  const sorted = [...results].sort((a, b) => keys.indexOf(a.key) - keys.indexOf(b.key));
  const head = "| Measure | Files | Vessel | Mutagen | Another peer | Vessel over it |\n|---|---|---|---|---|---|";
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
