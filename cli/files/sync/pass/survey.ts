// Mutagen trusts a file's size and time, and gives every file that it writes the same mode. These scripts, run on both
// sides around each pass, make up for that.
import type { SideSettings } from "../../../project/config.ts";
import { withArguments } from "../../../ssh/script.ts";
import AFTER_PASS from "../../../ssh/scripts/sync/after-pass.sh";
import SURVEY from "../../../ssh/scripts/sync/survey.sh";
import type { Environment } from "../../../store/environments.ts";
import { isExcluded } from "../../ignores/match.ts";
import type { BothSides, SideName } from "../core/changes.ts";
import { type Pair, WALKING } from "../pair/pair.ts";

/** The files whose stored hashes cannot be trusted. */
export type Suspects = readonly string[] | "all";

// survey.sh cuts its list a little above this.
const LONGEST_LIST = 39_000;
const NO_WALK = [".", "-prune", "-o"];

/** The modes that Mutagen gives to files, as `stat` prints them. Whoever may read an executable may run it. */
function modesOf({ fileMode }: SideSettings): string[] {
  const mode = Number.parseInt(fileMode, 8);
  return [mode, mode | ((mode & 0o444) >> 2)].map((each) => each.toString(8));
}

export class Survey {
  constructor(
    private readonly pair: Pair,
    private readonly environment: Environment,
  ) {}

  /** Before its `first` pass Mutagen has no hashes to distrust. */
  async before(first: boolean): Promise<BothSides<Suspects>> {
    const [laptop, machine] = await Promise.all([this.suspectsOn("laptop"), this.suspectsOn("machine")]);
    return first ? { laptop: [], machine: [] } : { laptop, machine };
  }

  /** Call it however the pass has ended. */
  async after(finished: boolean): Promise<void> {
    const last = finished ? ["finished"] : [];
    await Promise.all([this.run("laptop", AFTER_PASS, last), this.run("machine", AFTER_PASS, last)]);
  }

  private async suspectsOn(side: SideName): Promise<Suspects> {
    const { fresh, walk, ignored } = this.pair;
    // A pass with no history replaces nothing on the laptop.
    const [, output] = await Promise.all([
      // A pass that was killed has left its modes to be given back.
      this.run(side, AFTER_PASS, []),
      this.run(side, SURVEY, fresh && side === "laptop" ? NO_WALK : walk),
    ]);
    const listed = output.split("\0").slice(0, -1);
    if (listed.includes("*") || Buffer.byteLength(output) > LONGEST_LIST) return "all";
    return listed.map((path) => path.slice(2)).filter((path) => !isExcluded(ignored, path, false));
  }

  private async run(side: SideName, script: string, more: readonly string[]): Promise<string> {
    const { config } = this.pair.definition;
    const isMember = this.environment.kind === "member";
    // A member's source is a checkout, which only git writes to.
    if (isMember && side === "laptop") return "";
    const { shell, folders } = this.pair.hashes[side];
    const notes = `${folders[0]}/vessel/${this.environment.id}-${config.name}`;
    const keepsModes = !isMember && (side === "machine" || config.mode.startsWith("two-way"));
    const modes = keepsModes ? modesOf(side === "laptop" ? config.localSettings : config.remoteSettings) : ["", ""];
    return (await shell.run(withArguments(script, this.pair[side].root, notes, ...modes, ...more), WALKING)).output;
  }
}
