// Where the laptop's repository stands, and how much of its history the machine gets.
import type { LaptopRepository } from "./laptop.ts";

/** All that the machine's repository follows. */
export interface Position {
  format: string;
  /** Empty before the first commit. */
  commit: string;
  /** A full ref, or empty for a detached HEAD. */
  branch: string;
  tags: Tag[];
  /** Names and values, in turn. */
  settings: string[];
}

export interface Tag {
  ref: string;
  object: string;
  commit: string;
}

/** Commits with their parents. */
export type History = Map<string, string[]>;

// Nothing else of the configuration is sent: it may hold tokens, and programs to run.
const SETTINGS = ["user.name", "user.email", "core.autocrlf", "core.filemode"];
const MOST_COMMITS = 3000;
const MOST_SEARCHED = 50_000;
const RECENT_COMMITS = 50;
const SMALL_BYTES = 20 << 20;

async function tagsOf(repository: LaptopRepository): Promise<Tag[]> {
  const format = "--format=%(refname) %(objectname) %(objecttype) %(*objectname) %(*objecttype)";
  return (await repository.lines(["for-each-ref", format, "refs/tags"])).flatMap((line) => {
    const [ref = "", object = "", type, target = "", targetType] = line.split(" ");
    if (type === "commit") return [{ ref, object, commit: object }];
    return targetType === "commit" ? [{ ref, object, commit: target }] : [];
  });
}

/**
 * The machine has only the project's folder, so a commit of the whole repository would not fit it, and would give away
 * the rest. It gets one of just that folder, with a tag that makes `git describe` say what it says on the laptop.
 */
async function ofSubfolder(repository: LaptopRepository, position: Position): Promise<Position> {
  const { commit, branch } = position;
  const tree = commit && (await repository.ask("rev-parse", "-q", "--verify", `${commit}:${repository.layout.prefix}`));
  if (!tree) return { ...position, commit: "", branch: branch || "refs/heads/main", tags: [] };
  const store = async (type: string, text: string): Promise<string> =>
    (await repository.lines(["hash-object", "-w", "-t", type, "--stdin"], text))[0] ?? "";
  const original = (await repository.ask("cat-file", "commit", commit)) ?? "";
  const header = (name: string): string => new RegExp(`^${name} (.*)`, "m").exec(original)?.[1] ?? "";
  const message = original.slice(original.indexOf("\n\n"));
  const own = await store(
    "commit",
    `tree ${tree}\nauthor ${header("author")}\ncommitter ${header("committer")}${message}\n`,
  );
  const name = await repository.ask("describe", "--tags", commit);
  if (!name) return { ...position, commit: own, tags: [] };
  const object = await store(
    "tag",
    `object ${own}\ntype commit\ntag ${name}\ntagger ${header("committer")}\n\n${name}\n`,
  );
  return { ...position, commit: own, tags: [{ ref: `refs/tags/${name}`, object, commit: own }] };
}

export async function positionOf(repository: LaptopRepository): Promise<Position> {
  const [format, commit = "", branch = "", tags, values, short] = await Promise.all([
    repository.ask("config", "extensions.objectformat"),
    repository.ask("rev-parse", "-q", "--verify", "HEAD^{commit}"),
    repository.ask("symbolic-ref", "-q", "HEAD"),
    tagsOf(repository),
    Promise.all(SETTINGS.map((name) => repository.ask("config", name))),
    repository.ask("rev-parse", "-q", "--verify", "--short", "HEAD"),
  ]);
  const settings = SETTINGS.flatMap((name, index) => (values[index] ? [name, values[index]] : []));
  // Left to itself, git would shorten ids more where it has fewer objects.
  if (short) settings.push("core.abbrev", String(short.length));
  const position = { format: format ?? "sha1", commit, branch, tags, settings };
  return repository.layout.prefix ? ofSubfolder(repository, position) : position;
}

/** The newest `most` of a range, or with no `most` just the commits that are named. */
async function listed(repository: LaptopRepository, most: number | undefined, revisions: string[]): Promise<History> {
  const extent = most === undefined ? "--no-walk" : `--max-count=${most}`;
  const lines = await repository.lines(["rev-list", "--parents", extent, "--stdin"], `${revisions.join("\n")}\n`);
  return new Map(lines.map((line) => line.split(" ")).map(([commit = "", ...parents]) => [commit, parents]));
}

function parentsOutside(history: History): string[] {
  return [...new Set([...history.values()].flat().filter((parent) => !history.has(parent)))];
}

/** For each commit, the child by which it is reached soonest from `start`. */
function shortestWays(history: History, start: string): Map<string, string | undefined> {
  const ways = new Map<string, string | undefined>([[start, undefined]]);
  for (const commit of ways.keys()) {
    for (const parent of history.get(commit) ?? []) if (!ways.has(parent)) ways.set(parent, commit);
  }
  return ways;
}

/**
 * `git describe` counts the commits that its tag does not reach. So wherever a line of those ends, a way from the tag
 * has to lead there too, and each commit on it needs all its parents, or git would take it to have none.
 */
async function backToTag(repository: LaptopRepository, commit: string, tag: string): Promise<History> {
  const history = await listed(repository, MOST_COMMITS, [commit, `^${tag}`]);
  if (history.size === 0 || history.size === MOST_COMMITS) return new Map();
  const ends = parentsOutside(history);
  const base = await repository.ask("merge-base", "--octopus", tag, ...ends);
  const older = await listed(repository, MOST_SEARCHED, base ? [tag, `^${base}`] : [tag]);
  const ways = shortestWays(older, tag);
  for (const end of ends) {
    for (let step = ways.get(end); step && !history.has(step) && history.size < MOST_COMMITS; step = ways.get(step))
      history.set(step, older.get(step) ?? []);
  }
  return new Map([...history, ...(await listed(repository, undefined, [tag, ...parentsOutside(history)]))]);
}

/** All of a small repository. Of a large one, the recent commits and those back to the nearest tag. */
export async function historyFor(repository: LaptopRepository, { commit, tags }: Position): Promise<History> {
  if (!commit) return new Map();
  // A partial clone has the files of no other commit.
  const partial = await repository.ask(
    "config",
    "--get-regexp",
    "^(remote\\..*\\.promisor|extensions\\.partialclone)$",
  );
  if (partial || repository.layout.prefix) return listed(repository, 1, [commit]);
  if (repository.packedBytes < SMALL_BYTES) {
    const whole = await listed(repository, MOST_COMMITS, [commit, ...tags.map((tag) => tag.commit)]);
    if (whole.size < MOST_COMMITS) return whole;
  }
  // With and without `--tags`, describe may choose differently.
  const nearest = await Promise.all(
    [[], ["--tags"]].map((flags) => repository.ask("describe", "--abbrev=0", ...flags, commit)),
  );
  const tagged = tags.filter(({ ref }) => nearest.includes(ref.slice("refs/tags/".length)));
  const parts = await Promise.all([
    listed(repository, RECENT_COMMITS, [commit]),
    ...tagged.map((tag) => backToTag(repository, commit, tag.commit)),
  ]);
  return new Map(parts.flatMap((part) => [...part]));
}
