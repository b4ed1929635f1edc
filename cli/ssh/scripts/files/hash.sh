# Usage: hash.sh FILE...
# Prints a line with the hash and the name of each file that can be read. A Mac has only shasum.
printf '\n'
if command -v sha1sum >/dev/null; then sha1sum "$@"; else shasum "$@"; fi 2>/dev/null
:
