import { rmSync } from "node:fs";
import { join } from "node:path";
import { VesselError } from "../../../../core/errors.ts";
import { exited } from "../../../../core/system/processes.ts";
import { isExcluded, type Matcher } from "../../../../files/ignores/match.ts";
import { Side } from "../../../../files/sync/side.ts";
import { pipeBetween } from "../../../../files/sync/transfer.ts";
import { withArguments } from "../../../../ssh/script.ts";
import bundle from "../../../../ssh/scripts/git/bundle.sh";
import ownCommits from "../../../../ssh/scripts/git/own-commits.sh";
import point from "../../../../ssh/scripts/git/point.sh";
import prepare from "../../../../ssh/scripts/git/prepare.sh";
import survey from "../../../../ssh/scripts/git/survey.sh";
import unlink from "../../../../ssh/scripts/git/unlink.sh";
import type { ShellResult } from "../../../../ssh/shell-channel.ts";
import { idFor } from "../../../../store/paths.ts";
import type { LaptopRepository } from "./laptop.ts";
import { objectsOf, ordersFor, packRequest, parseSurvey } from "./orders.ts";
import { historyFor, type Position } from "./position.ts";

export interface OwnCommit {
  commit: string;
  ref: string;
}

const STANDINGS = ["current", "behind", "busy", "foreign", "no-git"] as const;
export type Standing = (typeof STANDINGS)[number];

const asInput = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join("");
const digestOf = (position: Position): string => idFor(JSON.stringify(position));

/** The repository that vessel keeps for a folder on the machine. */
export class MachineRepository {
  constructor(
    /** The project's folder. */
    private readonly side: Side,
    private readonly path: string,
    /** For short scripts, which then cost no login. */
    private readonly shell: (script: string) => Promise<ShellResult>,
  ) {}

  async prepare(position: Position): Promise<Standing> {
    const { output } = await this.shell(
      withArguments(prepare, this.side.root, this.path, position.format, digestOf(position)),
    );
    const standing = STANDINGS.find((word) => word === output.trim().split("\n").at(-1));
    if (standing) return standing;
    throw new VesselError(output.trim());
  }

  async unlink(): Promise<void> {
    await this.shell(withArguments(unlink, this.side.root, this.path));
  }

  /** Sends what is missing, and moves there. Tracked files that are `ignored` never arrive, and are not called deleted. */
  async moveTo(position: Position, laptop: LaptopRepository, ignored: Matcher): Promise<void> {
    const wanted = { position, history: await historyFor(laptop, position), laptopShallow: laptop.shallow };
    const found = parseSurvey(await this.side.run(withArguments(survey), asInput(objectsOf(wanted))));
    const last = [...found.set].find(
      ([ref, id]) => ref.startsWith("refs/heads/") && found.refs.get(ref) === id && /^[0-9a-f]+$/.test(id),
    )?.[1];
    const earlier = last && (await laptop.ask("cat-file", "-e", `${last}^{tree}`)) !== undefined ? [last] : [];
    const request = packRequest(wanted, found, earlier);
    if (request.length > 0) await this.receive(laptop, request);

    const { commit, branch, settings } = position;
    const script = withArguments(point, digestOf(position), commit, branch, ...settings);
    const output = await this.side.run(script, asInput(ordersFor(wanted, found)));
    const absent = [...output.matchAll(/^absent (.+)$/gm)].map(([, path = ""]) => path);
    const leftOut = absent.filter((path) => isExcluded(ignored, path, false));
    if (leftOut.length > 0) await this.side.run("git update-index --skip-worktree --stdin", asInput(leftOut));
  }

  /** Those that the laptop has no copy of. `saved` is one that it now has. */
  async ownCommits(saved = ""): Promise<OwnCommit[]> {
    const { output } = await this.shell(withArguments(ownCommits, this.path, saved));
    const lines = output.matchAll(/^own ([0-9a-f]{40,64}) (HEAD|refs\/heads\/[^\s\p{Cc}]+)$/gmu);
    return [...lines].map(([, commit = "", ref = ""]) => ({ commit, ref }));
  }

  /** Writes it into a new, empty `folder`, and gives its path. */
  async saveBundle({ ref }: OwnCommit, folder: string, whole = false): Promise<string> {
    await pipeBetween(
      this.side,
      withArguments(bundle, this.path, ref, whole ? "whole" : ""),
      Side.laptop(folder),
      "cat >commits.bundle",
    ).catch((error: unknown) => {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    });
    return join(folder, "commits.bundle");
  }

  private async receive(laptop: LaptopRepository, request: readonly string[]): Promise<void> {
    const packer = laptop.spawn([
      "pack-objects",
      "--revs",
      "--thin",
      "--shallow",
      "--stdout",
      "--delta-base-offset",
      "-q",
    ]);
    const receiver = this.side.spawn("git index-pack --stdin --fix-thin");
    const said = { packer: "", receiver: "" };
    packer.stderr.on("data", (text: Buffer) => (said.packer += text));
    receiver.stderr.on("data", (text: Buffer) => (said.receiver += text));
    receiver.stdout.resume();
    packer.stdout.pipe(receiver.stdin);
    packer.stdin.end(asInput(request));
    const [packed, received] = await Promise.all([
      exited(packer),
      exited(receiver).finally(() => packer.stdout.unpipe().resume()),
    ]);
    if (packed !== 0) throw laptop.failure(said.packer.trim());
    if (received !== 0) throw this.side.failure(said.receiver.trim());
  }
}
