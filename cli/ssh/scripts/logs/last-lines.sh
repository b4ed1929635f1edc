# Usage: last-lines.sh FILE OFFSET LINES
# The last lines that were written after that byte, or of the whole log if it has since been rotated.
size=$(wc -c 2>/dev/null <"$1") || exit 0
tail -c "+$((($2 > size ? 0 : $2) + 1))" "$1" | tail -n "$3"
