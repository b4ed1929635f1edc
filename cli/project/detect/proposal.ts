import type { ProviderName } from "../../store/environments.ts";
import type { PlanNote } from "../notes.ts";
import type { ProjectDraft } from "../schema/schema.ts";

export type Draft = Partial<ProjectDraft>;

/** What is settled before detection has its say: by flags, by answers, or by another tool's file. */
export interface Settled {
  provider: ProviderName;
  draft: Draft;
  /** Docker on the machine would need an approval that nobody is there to give. */
  dockerUnapproved?: boolean;
}

/** Keys of vessel.yml, and what there is to say about them. */
export interface Proposal {
  draft: Draft;
  notes: PlanNote[];
}

/** A key that takes one item or a list, as a list. */
export function itemsOf(value: string | string[] | undefined): string[] {
  return [value ?? []].flat();
}
