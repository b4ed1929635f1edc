import { count, listing, onOneLine } from "../../../core/text/format.ts";
import { quoteAll } from "../../../core/text/shell.ts";
import type { Losses } from "./losses.ts";

const MOST_NAMED = 10;

function named(paths: readonly string[], more: string): string[] {
  const rest = paths.length - MOST_NAMED;
  return [
    ...paths.slice(0, MOST_NAMED).map(onOneLine),
    ...(rest > 0 ? [`and ${rest.toLocaleString("en-US")} more${more}`] : []),
  ];
}

/** `cutOff` is for the pass that an earlier session died in, after which the user too may have deleted files. */
export function describeLosses({ entries, unsaved, replaced }: Losses, snapshotId: string, cutOff: boolean): string {
  const files = count(entries.length, "file");
  const heading = cutOff
    ? `The last session was cut off while syncing, and may have deleted ${files} here:`
    : `The sync deleted ${files} here that went on the machine:`;
  const paths = [...new Set([...unsaved, ...entries.map(({ path }) => path)])];
  const restore = `vessel snapshot restore ${snapshotId}`;
  return [
    listing(heading, named(paths, `, which \`vessel snapshot diff ${snapshotId}\` lists`)),
    listing(`To bring ${entries.length === 1 ? "it" : "them"} back:`, [
      `${restore} --missing`,
      // `--missing` changes nothing that is there.
      ...(replaced.length > 0 ? [`${restore} ${quoteAll(replaced)}`] : []),
    ]),
  ].join("\n");
}

export function describeNeverHeld({ neverHeld }: Losses): string {
  return listing("The sync deleted these here. They were left out of the automatic snapshots:", named(neverHeld, ""));
}
