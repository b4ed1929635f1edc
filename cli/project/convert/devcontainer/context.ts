import type { Note } from "../conversion.ts";
import type { DevContainer } from "./schema.ts";

export interface ImageFacts {
  User?: string | null;
  Env?: string[] | null;
  Labels?: Record<string, string> | null;
}

/** What a conversion depends on besides the project's files. */
export interface Surroundings {
  /** The laptop's variables. */
  laptop: Record<string, string | undefined>;
  /** False on the local and ssh providers, which have no image. */
  bootsImage: boolean;
  /** The value of --image, which takes the place of the file's image or build. */
  chosenImage?: string;
  canBuild(): Promise<boolean>;
  /** Gives the reason if the image cannot be asked. */
  describeImage(image: string): Promise<ImageFacts | string>;
  /** Whether git leaves this file out, so that what it holds must not go into vessel.yml. */
  isPrivate(file: string): boolean;
}

/** One devcontainer.json while it is converted. */
export interface Context extends Surroundings {
  written: DevContainer;
  file: string;
  /** The project's. */
  folder: string;
  note: Note;
  /** The laptop's variables that the machine turns out to need. */
  secrets: Set<string>;
  /** `${containerWorkspaceFolder}`, once it is known. */
  workspace?: string;
}
