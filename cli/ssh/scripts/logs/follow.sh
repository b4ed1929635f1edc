# Usage: follow.sh FOLDER [NAME OFFSET]...
# Each log from that byte on, with its name before every line, until the input ends. It needs a process group of its own.
cd "$1" || exit
shift
export LC_ALL=C
while [ $# -gt 0 ]; do
  # A log that is shorter than that has been rotated.
  size=$(wc -c 2>/dev/null <"$1.log") || size=0
  tail -c "+$((($2 > size ? size : $2) + 1))" -F "./$1.log" 2>/dev/null </dev/null |
    while IFS= read -r line; do printf '%s %s\n' "$1" "$line"; done &
  shift 2
done
read -r _
trap '' TERM
kill 0
