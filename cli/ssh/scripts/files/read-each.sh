# Usage: read-each.sh PATH...
# Prints each path with its link's target or its file's hash, all after zero bytes. This is for links, and for the names
# with a backslash or a line's end in them, which every sha1sum prints in a way of its own.
hash=sha1sum
command -v sha1sum >/dev/null || hash=shasum
for path; do
  if [ -L "$path" ]; then
    printf '\0%s\0%s' "$path" "$(readlink "$path")"
  elif sum=$("$hash" <"$path"); then
    printf '\0%s\0%s' "$path" "${sum%% *}"
  fi 2>/dev/null
done
:
