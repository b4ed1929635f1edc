# Usage: database-hash.sh FILE
# Prints the hash of a SQLite database between zero bytes, unless a journal beside it may hold rows. A Mac has only shasum.
if [ -s "$1-wal" ] || [ -s "$1-journal" ]; then exit 0; fi
hash=sha1sum
command -v sha1sum >/dev/null || hash=shasum
if sum=$("$hash" <"$1"); then printf '\0%s\0' "${sum%% *}"; fi 2>/dev/null
:
