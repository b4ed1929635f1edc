# Usage: after-pass.sh FOLDER NOTES FILE_MODE EXECUTABLE_MODE [finished]
# Gives each file that survey.sh listed, and that Mutagen has since replaced, the mode that it had. Only the executable
# bits follow the other side. With `finished`, it notes the times of the pass for the next survey.
exec 2>/dev/null
cd "$1" || exit 0
notes=$2 plain=$3 executable=$4
if { read -r format && read -r fields && read -r _; } <"$notes/modes"; then
  sed -n 's/^[0-7]* [-0-9:]* \(\.\/\)/\1/p' "$notes/modes" | tr '\n' '\0' | xargs -0 stat "$format" "$fields" |
    awk -v plain="$plain" -v executable="$executable" '
      { path = $0; sub(/^[^ ]+ [^ ]+ /, "", path) }
      NR == FNR { mode[path] = $1; stamp[path] = $2; next }
      $1 != plain && $1 != executable { next }
      { flipped = (substr(mode[path], length(mode[path]) - 2) ~ /[1357]/) != ($1 == executable) }
      flipped || $2 != stamp[path] { print mode[path], (flipped ? ($1 == plain ? "-" : "+") : "="), path }
    ' "$notes/modes" - |
    while IFS= read -r line; do
      mode=$((0${line%% *} & 0777)) path=${line#* ? }
      case ${line#* } in
        -*) mode=$((mode & 0666)) ;;
        +*) mode=$((mode | (mode & 0444) >> 2)) ;;
      esac
      chmod "$(printf %o "$mode")" "$path"
    done
fi
# A machine that died in a fill has left its draft.
rm -rf "$notes/modes" ./.mutagen-temporary-vessel-fill.*
if [ "${5-}" = finished ]; then mv "$notes/now" "$notes/began" && touch "$notes/ended"; fi
:
