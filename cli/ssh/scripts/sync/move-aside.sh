# Usage: move-aside.sh FOLDER PATH...
# Moves each path to the same place below FOLDER. Prints those that moved, each between zero bytes after its kilobytes.
folder=$1
shift
umask 077
for path; do
  if mkdir -p "$folder/${path%/*}" && mv "$path" "$folder/$path"; then
    size=$(du -sk "$folder/$path")
    printf '\0%s %s\0' "${size%%[!0-9]*}" "$path"
  fi 2>/dev/null
done
:
