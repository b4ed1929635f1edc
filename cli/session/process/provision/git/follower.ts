import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../../core/errors.ts";
import { Queue } from "../../../../core/queue.ts";
import { quoteAll } from "../../../../core/text/shell.ts";
import { createMatcher } from "../../../../files/ignores/match.ts";
import { Side } from "../../../../files/sync/side.ts";
import type { Link } from "../../../../ssh/link.ts";
import { newKeptFolder } from "../../../../store/kept.ts";
import { environmentFolder, privateFolder } from "../../../../store/paths.ts";
import { traitsOf } from "../../../../store/providers.ts";
import { installPackages } from "../packages.ts";
import type { ProvisionTarget, StepContext } from "../step.ts";
import { LaptopRepository } from "./laptop.ts";
import { MachineRepository, type Standing } from "./machine.ts";
import { positionOf } from "./position.ts";

const LOOK_EVERY_MS = 5000;
const RETRY_EVERY_MS = 30_000;

const OBSTACLES: Partial<Record<Standing, string>> = {
  busy: "a merge, rebase or bisect is under way there. Finish or abort it.",
  foreign: "its folder has a .git of its own, which vessel leaves alone. Move that away, or remove `git: true`.",
  "no-git": "git is not installed there. Install it.",
};

/** Holds the objects that vessel makes, and so exists from the time that the machine has a repository. */
function scratchOf({ environment }: ProvisionTarget): string {
  return join(environmentFolder(environment.id), "git-objects");
}

function machineOf({ link, folder, environment }: ProvisionTarget): MachineRepository {
  const path = `${link.facts.home}/.local/share/vessel/git/${environment.id}`;
  return new MachineRepository(Side.machine(folder, link.controlPath), path, (script) => link.shell.run(script));
}

/** Keeps the machine's repository at the laptop's commit. Its troubles are told once, and stop nothing else. */
export class GitFollower {
  problem: string | undefined;
  private readonly queue = new Queue();
  private laptop: LaptopRepository | undefined;
  private followed: { link: Link; key: string } | undefined;
  /** A move that failed may have been a long one, and is not worth repeating at each save and command. */
  private failed: { link: Link; key: string; until: number; error: unknown } | undefined;
  private lookedAt = 0;
  /** Set while a commit could not be copied. */
  private unsaved = false;

  constructor(private readonly context: StepContext) {}

  /** Asks nothing of git or of the machine unless something has changed. */
  follow(target: ProvisionTarget): Promise<void> {
    return this.queue.run(() =>
      this.catchUp(target).then(
        (problem) => this.tell(problem),
        (error: unknown) => {
          if (!target.link.gone.aborted && !this.context.signal.aborted) this.tell(messageOf(error));
        },
      ),
    );
  }

  /** Copies the commits that were made on the machine to the laptop, outside its repository, and says how to get them. */
  keepCommits(target: ProvisionTarget): Promise<void> {
    if (!existsSync(scratchOf(target))) return Promise.resolve();
    return this.queue.run(async () => {
      const cause = await this.saveOwn(target).then(() => undefined, messageOf);
      if (target.link.gone.aborted) return;
      if (cause && !this.unsaved) this.context.report("warning", `Could not copy the machine's commits here: ${cause}`);
      this.unsaved = cause !== undefined;
    });
  }

  /** For each tick of a session. */
  tend(target: ProvisionTarget): void {
    if (this.queue.busy) return;
    const isTime = Date.now() - this.lookedAt > (this.problem || this.unsaved ? RETRY_EVERY_MS : LOOK_EVERY_MS);
    if (isTime) this.lookedAt = Date.now();
    if (isTime || !this.problem) void this.follow(target);
    if (isTime) void this.keepCommits(target);
  }

  private tell(cause: string | undefined): void {
    const problem = cause && `The machine does not follow this computer's commit: ${cause}`;
    if (problem && problem !== this.problem) this.context.report("warning", problem);
    this.problem = problem;
  }

  /** Gives what is in the way. */
  private async catchUp(target: ProvisionTarget): Promise<string | undefined> {
    const { link, plan, environment, history } = target;
    const sync = plan.config.syncs.find(({ remote }) => remote === ".");
    // A member is synced from a snapshot of the project.
    const folder = environment.kind === "member" || !sync ? environment.folder : sync.local;
    const isSynced = sync?.ignoreVcs === false && existsSync(join(sync.local, ".git", "HEAD"));
    if (!plan.config.git || isSynced) return void (await this.letGo(target));
    if (!history?.current.disk) return undefined;

    if (this.laptop?.folder !== folder)
      this.laptop = await LaptopRepository.around(folder, privateFolder(scratchOf(target)));
    if (!this.laptop) return `git finds no repository at ${folder}. Run \`git init\`, or remove \`git: true\`.`;
    const key = `${this.laptop.stamp} ${history.current.disk.id}`;
    if (this.followed?.link === link && this.followed.key === key) return undefined;
    const { failed } = this;
    if (failed?.link === link && failed.key === key && Date.now() < failed.until) throw failed.error;

    const [machine, position] = [machineOf(target), await positionOf(this.laptop)];
    let standing = await machine.prepare(position);
    if (standing === "no-git" && traitsOf(environment).bootsImage) {
      await installPackages(target, ["git"], this.context);
      standing = await machine.prepare(position);
    }
    if (OBSTACLES[standing]) return OBSTACLES[standing];
    if (standing === "behind") {
      this.context.report("progress", "Bringing the machine's repository to this computer's commit");
      await this.saveOwn(target);
      const ignored = createMatcher(history.current.session?.patterns ?? []);
      await machine.moveTo(position, this.laptop, ignored).catch((error: unknown) => {
        this.failed = { link, key, until: Date.now() + RETRY_EVERY_MS, error };
        throw error;
      });
    }
    this.followed = { link, key };
    return undefined;
  }

  /** A repository that no longer follows would only mislead. */
  private async letGo(target: ProvisionTarget): Promise<void> {
    if (!existsSync(scratchOf(target))) return;
    await this.saveOwn(target);
    await machineOf(target).unlink();
    rmSync(scratchOf(target), { recursive: true, force: true });
    this.laptop = this.followed = undefined;
  }

  private async saveOwn(target: ProvisionTarget): Promise<void> {
    const machine = machineOf(target);
    const prefix = this.laptop?.layout.prefix;
    for (const own of await machine.ownCommits()) {
      const file = await machine.saveBundle(own, newKeptFolder(target.environment.name), Boolean(prefix));
      await machine.ownCommits(own.commit);
      const name = `from-machine-${own.commit.slice(0, 7)}`;
      const fetch = quoteAll(["git", "fetch", file, `${own.ref}:refs/heads/${name}`]);
      const then = prefix
        ? `\nIt holds only this folder, so apply it with: ${quoteAll(["git", "cherry-pick", "-X", `subtree=${prefix}`, name])}`
        : "";
      this.context.report(
        "warning",
        `Commit ${own.commit.slice(0, 7)} was made on the machine. To get it as a branch here, run:\n  ${fetch}${then}`,
      );
    }
  }
}
