// Works out, from what the machine's repository has, what to send it and how to move its refs.
import type { History, Position, Tag } from "./position.ts";

/** What survey.sh printed. */
export interface Survey {
  missing: Set<string>;
  shallow: string[];
  /** Objects by ref. */
  refs: Map<string, string>;
  set: Map<string, string>;
}

export interface Wanted {
  position: Position;
  history: History;
  /** Commits that look like roots only because the laptop's clone is shallow. */
  laptopShallow: readonly string[];
}

export function parseSurvey(output: string): Survey {
  const rows = output.split("\n").map((line) => line.split(" "));
  const of = (word: string): [string, string][] =>
    rows.filter(([first]) => first === word).map(([, id = "", ref = ""]) => [ref, id]);
  const ids = (word: string): string[] => of(word).map(([, id]) => id);
  return {
    missing: new Set(ids("missing")),
    shallow: ids("shallow"),
    refs: new Map(of("ref")),
    set: new Map(of("set")),
  };
}

function tagsWithin({ position, history }: Wanted): Tag[] {
  return position.tags.filter(({ commit }) => history.has(commit));
}

export function objectsOf(wanted: Wanted): string[] {
  return [...new Set([...wanted.history.keys(), ...tagsWithin(wanted).map(({ object }) => object)])];
}

function cutOff({ history, laptopShallow }: Wanted): string[] {
  const isCut = (commit: string, parents: string[]): boolean =>
    laptopShallow.includes(commit) || parents.some((parent) => !history.has(parent));
  return [...history].filter(([commit, parents]) => isCut(commit, parents)).map(([commit]) => commit);
}

/**
 * The input of `git pack-objects --revs`, or nothing if the machine lacks nothing. A commit that it has is also called
 * shallow, since its ancestors may not be there. `earlier` are other commits that both sides have.
 */
export function packRequest(wanted: Wanted, { missing }: Survey, earlier: readonly string[]): string[] {
  const lacking = objectsOf(wanted).filter((id) => missing.has(id));
  if (lacking.length === 0) return [];
  const bases = [
    ...lacking.flatMap((id) => wanted.history.get(id) ?? []),
    ...tagsWithin(wanted).flatMap(({ object, commit }) => (missing.has(object) ? [commit] : [])),
  ].filter((id) => wanted.history.has(id) && !missing.has(id));
  const had = [...new Set([...bases, ...earlier])];
  const shallow = new Set([...had, ...cutOff(wanted)]);
  return [...[...shallow].map((id) => `--shallow ${id}`), ...lacking, ...had.map((id) => `^${id}`)];
}

/** The input of point.sh. A ref that was made or moved on the machine is left, unless the laptop has one of its name. */
export function ordersFor(wanted: Wanted, survey: Survey): string[] {
  const { position, history } = wanted;
  const tags = tagsWithin(wanted);
  const refs = new Map(tags.map(({ ref, object }) => [ref, object]));
  if (position.branch && position.commit) refs.set(position.branch, position.commit);
  const isInTheWay = (ref: string): boolean =>
    ref === position.branch || `${ref}/`.startsWith(`${position.branch}/`) || position.branch.startsWith(`${ref}/`);
  const gone = [...survey.refs].filter(
    ([ref, id]) => !refs.has(ref) && (survey.set.get(ref) === id || isInTheWay(ref)),
  );
  const sent = new Set([position.commit, ...tags.map(({ commit }) => commit)].filter(Boolean));
  return [
    ...[...survey.shallow.filter((id) => !history.has(id)), ...cutOff(wanted)].map((id) => `shallow ${id}`),
    ...[...sent].map((id) => `sent ${id}`),
    ...gone.map(([ref]) => `delete ${ref}`),
    ...[...refs].filter(([ref, id]) => survey.refs.get(ref) !== id).map(([ref, id]) => `update ${ref} ${id}`),
    ...[...refs].map(([ref, id]) => `set ${id} ${ref}`),
    "end here",
  ];
}
