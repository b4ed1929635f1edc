# Usage: list.sh DEPTH PATH...
# Prints each path, and at depth 1 what it holds, after a letter for its kind and before a zero byte. An entry that
# cannot be read is left out here and reported by the sync. BusyBox never runs an `-exec … +` that stands in parentheses.
depth=$1
shift
printf '\0'
find "$@" -maxdepth "$depth" \
  -type d -exec printf 'd%s\0' {} + -o \
  -type l -exec printf 'l%s\0' {} + -o \
  -type f -perm -100 -exec printf 'x%s\0' {} + -o \
  -type f -exec printf 'f%s\0' {} + 2>/dev/null
:
