// Go has no usual way to migrate, so the step is the one that the project's Makefile names.
import { envOf } from "../read/env-files.ts";
import type { Folder } from "../read/folder.ts";
import { recipeOf, targetsOf } from "../read/makefile.ts";
import { urlsIn } from "../read/settings.ts";
import type { Part } from "../stack.ts";

const TARGET = /^(db[-_/]?)?migrat(e|ions?)([-_/]?(up|run|db))?$/;
const MIGRATES_ITSELF = /\.AutoMigrate\(|\bgoose\.Up\w*\(|\bmigrate\.New\w*\(|\.Schema\.Create\(/;
const FROM_VARIABLE = /\$\$?[({]?DATABASE_URL\b[)}]?/g;

const INSTALLS = new Map(
  Object.entries({
    migrate: "go install -tags postgres,mysql github.com/golang-migrate/migrate/v4/cmd/migrate@latest",
    goose: "go install github.com/pressly/goose/v3/cmd/goose@latest",
  }),
);

/** The step is planned only where its one command shows which database it writes to. Otherwise a note names it. */
export function migrationOf(
  folder: Folder,
  sources: string[],
  hasServer: boolean,
): Pick<Part, "prepare" | "migrate" | "databases" | "notes"> {
  const target = targetsOf(folder).find(
    (name) => TARGET.test(name) && !/\b(create|new)\b/.test(recipeOf(folder, name).join()),
  );
  if (!target || sources.some((file) => MIGRATES_ITSELF.test(folder.code(file)))) return {};
  const source = folder.fromRoot("Makefile");
  const [command = "", ...others] = recipeOf(folder, target).filter((line) => !/^echo [^;&|`$]*$/.test(line));
  const install = INSTALLS.get(command.split(" ")[0] ?? "");
  const uses = urlsIn(command, source);
  // An included file may set any variable, and only .env is among those that vessel reads.
  const includesOthers = /^-?include +(?!(\.\/)?\.env *$)/m.test(folder.code("Makefile"));
  const isPlain = others.length === 0 && !includesOthers && !/[$`;|]|&&/.test(command.replace(FROM_VARIABLE, ""));
  const isSet = envOf(folder).DATABASE_URL !== undefined;
  const isKnown = command.match(FROM_VARIABLE)
    ? (isSet || hasServer) && !/\bDATABASE_URL *[:?+!]*=/.test(folder.code("Makefile"))
    : uses.length > 0;
  if (!install || !isPlain || !isKnown || !/ up$/.test(command.trim())) {
    const message = `${source} has the target ${target}, and vessel cannot tell what it needs or which database it writes to. If that is the machine's, add \`make ${target}\` to \`setup\`.`;
    return { notes: [{ level: "warning", message }] };
  }
  return {
    prepare: [{ line: install }],
    migrate: [{ line: `make ${target}`, same: /migrat/ }],
    databases: uses.map((use) => ({
      ...use,
      env: isSet || !URL.canParse(use.url) ? undefined : { DATABASE_URL: use.url },
    })),
  };
}
