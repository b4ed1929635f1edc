// The ways in which people save, each timed until the other side reads the new bytes.
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { arrival, repeat, timed } from "./measure.ts";
import { pathOf } from "./tree.ts";

const MUTAGEN_POLL_MS = 10_000;
const SAVES = 20;

let edits = 0;

const untouched = (files) => pathOf((++edits * 7919) % files);

function write(file, content, byRename) {
  writeFileSync(byRename ? `${file}.tmp~` : file, content);
  if (byRename) renameSync(`${file}.tmp~`, file);
}

/** Saves a file that nothing has touched lately, and gives where and what. */
export function edit(folder, files) {
  const [path, content] = [untouched(files), `edit ${edits}`];
  write(join(folder, path), content);
  return { path, content };
}

function save(from, to, paths, byRename = false) {
  // rsync passes over a file that has the same size within the same second.
  const content = `edit ${++edits}${".".repeat(edits % 50)}`;
  for (const path of paths) write(join(from, path), content, byRename);
  return timed(() => Promise.all(paths.map((path) => arrival(join(to, path), content))));
}

/**
 * Stock Mutagen's wait depends on where in its poll a save falls, so its saves are spread evenly over one. In a large
 * tree the scans that follow one save last long enough to pick up the next, so there each has a poll to itself.
 */
function spreadOverPoll(sample, files) {
  const at = (index, count) => sleep(((index + 0.5) * MUTAGEN_POLL_MS) / count).then(sample);
  if (files <= 10_000) return Promise.all(Array.from({ length: SAVES }, (_, index) => at(index, SAVES)));
  return repeat(3, (index) => at(index, 3));
}

/** `polls` is stock Mutagen, which is quick only for a file that it has seen change. `quiet` waits out the last sample. */
export async function measureSaves({ here, there, files, quiet, polls = false, oneWay = false }) {
  const each = (sample) => repeat(polls ? 5 : SAVES, () => quiet().then(sample));
  const result = {};
  for (const [name, from, to] of [["saveUp", here, there], ...(oneWay ? [] : [["saveDown", there, here]])]) {
    const fresh = () => save(from, to, [untouched(files)]);
    result[name] = await (polls ? spreadOverPoll(fresh, files) : each(fresh));
    const same = [untouched(files)];
    await save(from, to, same);
    result[`${name}Again`] = await each(() => save(from, to, same));
  }
  if (polls) return result;
  result.saveByRename = await each(() => save(here, there, [untouched(files)], true));
  result.saveTen = await each(() =>
    save(
      here,
      there,
      Array.from({ length: 10 }, () => untouched(files)),
    ),
  );
  return result;
}
