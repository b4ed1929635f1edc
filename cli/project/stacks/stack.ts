import { quote } from "../../core/text/shell.ts";
import type { DatabaseKind } from "../config.ts";
import type { PlanNote } from "../notes.ts";
import type { Folder } from "./read/folder.ts";

/** A language or a package manager, by mise's name for it. */
export interface Need {
  tool: string;
  /** Left out where the project states none, or any recent one will do. */
  version?: string;
  /** What to install if the project states none. */
  usual?: string;
}

export interface Step {
  line: string;
  /** Matches another tool's command that does the same, so that it is not done twice. */
  same?: RegExp;
}

export interface Service {
  name: string;
  line: string;
  port?: number;
  /** Neither the project nor its framework states the port. */
  isPortAssumed?: boolean;
  /** The variable PORT chooses it. */
  readsPort?: boolean;
  /** It goes on running the code that it started with. */
  stale?: boolean;
  /** It takes work from the database, so it is left out where migrations are. */
  writes?: boolean;
}

/** A database server that the app's settings name. */
export interface DatabaseUse {
  /** Nothing for one that vessel cannot run. */
  kind?: DatabaseKind;
  host?: string;
  /** The file that says so. */
  source: string;
  /** Variables that make the app find it on the machine. */
  env?: Record<string, string>;
}

/** What a stack makes of one folder. Commands run in that folder, and paths start there. */
export interface Part {
  title: string;
  /** The language comes first. */
  needs: Need[];
  packages?: string[];
  path?: string[];
  env?: Record<string, string>;
  ignore?: string[];
  copyBack?: string[];
  /** Dependencies. */
  install?: Step[];
  /** What follows once every part has its dependencies: keys and builds. */
  prepare?: Step[];
  /** What writes to the database. It is left out unless that is on the machine. */
  migrate?: Step[];
  services?: Service[];
  /** Ports besides those of `services`. */
  ports?: number[];
  /** The folder that a web server for PHP should serve. It then takes the place of the service `web`. */
  documentRoot?: string;
  databases?: DatabaseUse[];
  /** As it stands the app keeps its data in a file or in memory, whatever a compose file offers. */
  embeddedDatabase?: boolean;
  /** Folders below this one that are taken care of, for this language. */
  covers?: (path: string) => boolean;
  /** Folders below this one whose servers its own service starts. */
  startsAlso?: (path: string) => boolean;
  /** Builds files that another part serves. It is run if there is such a part. */
  assets?: Step;
  /** It only lints or formats, so it counts only where there is no other part. */
  incidental?: boolean;
  memoryGb?: number;
  volumeGb?: number;
  notes?: PlanNote[];
}

/** Gives nothing for a folder that is not of its kind. */
export type Stack = (folder: Folder) => Part | undefined;

/** `line`, run in a folder below the current one. */
export function inFolder(path: string, line: string): string {
  if (path === "") return line;
  return `cd ${quote(path.startsWith("-") ? `./${path}` : path)} && ${/\|\||;/.test(line) ? `{ ${line}; }` : line}`;
}
