# Usage: survey.sh FOLDER NOTES FILE_MODE EXECUTABLE_MODE START...
# Walks a side before a pass, for two things that Mutagen overlooks. START is what find is given first.
#
# It prints each file that has changed since the last pass but whose modification time does not show it, before a zero
# byte, up to 40,000 bytes. A lone `*` stands for all files.
# NOTES/began and NOTES/ended have the times of the last pass, by this clock.
#
# It lists in NOTES/modes the files whose mode Mutagen would not give back. An empty FILE_MODE leaves that out.
exec 2>/dev/null
cd "$1" || exit
notes=$2 plain=$3 executable=$4
shift 4
mkdir -p "$notes"
began=$notes/began ended=$notes/ended now=$notes/now
unfinished=''
[ -e "$now" ] && unfinished=yes
if ! touch "$now" || ! [ -e "$began" ] || ! [ -e "$ended" ]; then
  printf '*\0'
  set -- "$@" -type f
elif ! find "$now" -cnewer "$now" >/dev/null; then
  # BusyBox has no -cnewer and counts whole seconds, so it names more files than it need.
  [ "$unfinished" ] && ended=$now
  find "$@" -type f -exec stat -c '%Z %Y %n' {} + |
    awk -v began="$(stat -c %Y "$began")" -v ended="$(stat -c %Y "$ended")" '
      !/^[0-9]+ -?[0-9]+ \.\// { if (named) print "*"; next }
      { named = $1 >= began && ($2 <= ended || $2 > $1) }
      named { sub(/^[^ ]+ [^ ]+ /, ""); print }' | tr '\n' '\0'
  set -- "$@" -type f
elif [ "$unfinished" ]; then
  # A pass that failed has read files at a time that nothing noted.
  set -- "$@" -type f -cnewer "$began" -print0 ! -type f -o -type f
else
  set -- "$@" -type f -cnewer "$began" \( ! -newer "$began" -o -cnewer "$ended" ! -newer "$ended" -o -newer "$now" \) \
    -print0 ! -type f -o -type f
fi

if stat -c %a . >/dev/null; then format='-c' fields='%a %i:%Y:%s %n'; else format='-f' fields='%Lp %i:%m:%z %N'; fi
printf '%s\n' "$format" "$fields" >"$notes/modes"
[ "$plain" ] || set -- "$@" ! -type f
find "$@" ! -perm "${plain:-0}" ! -perm "${executable:-0}" \
  -exec sh -c 'stat "$@" >>"$0"' "$notes/modes" "$format" "$fields" {} + | {
  head -c 40000
  cat >/dev/null
}
