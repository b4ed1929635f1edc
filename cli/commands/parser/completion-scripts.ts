// Each script walks the words before the cursor to find the command, then offers what that command takes. None runs
// vessel, so completing costs no start-up.
import { quote, quoteAll } from "../../core/text/shell.ts";
import type { Flag, Outline } from "./outline.ts";

function oneOf(texts: readonly string[]): string {
  return texts.map(quote).join("|") || "''";
}

/** `vessel init --provider`, for each name of each flag that is followed by a value. */
function valueFlags(commands: readonly Outline[]): { words: string[]; choices?: readonly string[] }[] {
  return commands.flatMap(({ path, flags }) =>
    flags
      .filter(({ takesValue }) => takesValue)
      .map(({ names, choices }) => ({ words: names.map((name) => `${path} ${name}`), choices })),
  );
}

function passingOn(commands: readonly Outline[]): string[] {
  return commands.filter(({ passThrough }) => passThrough).map(({ path }) => path);
}

/**
 * The loop that bash and zsh share. It leaves `at` empty once the words are no longer vessel's. Bash splits
 * `--flag=value` into three words.
 */
function walk(commands: readonly Outline[], earlierWords: string): string {
  return `  local at=vessel flag= word
  for word in ${earlierWords}; do
    if [[ -n $flag ]]; then [[ $word == "=" ]] || flag=; continue; fi
    case "$at $word" in
      ${oneOf(commands.map(({ path }) => path))}) at="$at $word" ;;
      ${oneOf(valueFlags(commands).flatMap(({ words }) => words))}) flag="$at $word" ;;
      *" --") at=; break ;;
      *" -"*) ;;
      *) case "$at" in ${oneOf(passingOn(commands))}) at=; break ;; esac ;;
    esac
  done`;
}

function cases(
  commands: readonly Outline[],
  offer: (items: { name: string; help?: string }[]) => string,
): Record<"values" | "flags" | "words", string> {
  const named = ({ names, help }: Flag): { name: string; help: string }[] => names.map((name) => ({ name, help }));
  const arm = (patterns: string[], items: { name: string; help?: string }[]): string[] =>
    items.length > 0 ? [`      ${oneOf(patterns)}) ${offer(items)} ;;`] : [];
  return {
    values: valueFlags(commands)
      .flatMap(({ words, choices = [] }) =>
        arm(
          words,
          choices.map((name) => ({ name })),
        ),
      )
      .join("\n"),
    flags: commands.flatMap(({ path, flags }) => arm([path], flags.flatMap(named))).join("\n"),
    words: commands.flatMap(({ path, words }) => arm([path], words)).join("\n"),
  };
}

function offers(commands: readonly Outline[], current: string, offer: Parameters<typeof cases>[1]): string {
  const { values, flags, words } = cases(commands, offer);
  return `  if [[ -n $flag ]]; then
    case "$flag" in
${values}
    esac
  elif [[ ${current} == -* ]]; then
    case "$at" in
${flags}
    esac
  else
    case "$at" in
${words}
    esac
  fi`;
}

function bash(commands: readonly Outline[]): string {
  return `_vessel() {
  local offers= current="\${COMP_WORDS[COMP_CWORD]#=}"
${walk(commands, '"${COMP_WORDS[@]:1:COMP_CWORD-1}"')}
${offers(commands, "$current", (items) => `offers=${quote(items.map(({ name }) => name).join(" "))}`)}
  COMPREPLY=($(compgen -W "$offers" -- "$current"))
}
complete -o default -F _vessel vessel`;
}

function zsh(commands: readonly Outline[]): string {
  const described = ({ name, help }: { name: string; help?: string }): string => (help ? `${name}:${help}` : name);
  return `#compdef vessel
_vessel() {
  local -a offers
${walk(commands, '"${(@)words[2,CURRENT-1]}"')}
${offers(commands, "$PREFIX", (items) => `offers=(${quoteAll(items.map(described))})`)}
  if (( $#offers )); then _describe vessel offers; else _files; fi
}
# Saved as _vessel in a folder of fpath, this file is itself the function.
if [[ $funcstack[1] == _vessel ]]; then _vessel "$@"; else compdef _vessel vessel; fi`;
}

function fishFlag({ names, help, takesValue, choices }: Flag): string {
  const spellings = names.map((name) => name.replace(/^--/, "-l ").replace(/^-(?=.$)/, "-s "));
  const value = choices ? ["-x -a", quote(choices.join(" "))] : takesValue ? ["-r -F"] : [];
  return [...spellings, ...value, "-d", quote(help)].join(" ");
}

function fish(commands: readonly Outline[]): string {
  const lines = commands.flatMap(({ path, flags, words }) => {
    const start = `complete -c vessel -n ${quote(`__vessel_at ${path}`)}`;
    return [
      ...words.map(({ name, help }) => `${start} -f -a ${name} -d ${quote(help)}`),
      ...flags.map((flag) => `${start} ${fishFlag(flag)}`),
    ];
  });
  return `function __vessel_at
    set -l at vessel
    set -l is_value
    for word in (commandline -opc)[2..]
        if test -n "$is_value"
            set is_value
        else if contains -- "$at $word" ${quoteAll(commands.map(({ path }) => path))}
            set at "$at $word"
        else if contains -- "$at $word" ${quoteAll(valueFlags(commands).flatMap(({ words }) => words))}
            set is_value yes
        else if test "$word" = --
            return 1
        else if not string match -q -- '-*' $word; and contains -- $at ${quoteAll(passingOn(commands))}
            return 1
        end
    end
    test "$at" = "$argv"
end
complete -c vessel -e
${lines.join("\n")}`;
}

export const COMPLETION_SCRIPTS = new Map(Object.entries({ bash, zsh, fish }));
