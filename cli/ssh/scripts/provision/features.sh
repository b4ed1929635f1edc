# Usage: features.sh COMMANDS_FOLDER MARK
# Runs what the image's features ask for: `created` once for each disk, where MARK remembers it, and then `started`.
if [ -s "$1/created" ] && ! cmp -s "$1/created" "$2"; then
  sh "$1/created" || exit
  mkdir -p "${2%/*}" && cat "$1/created" >"$2"
fi
# It may be a program that stays, so nothing waits for it.
[ ! -s "$1/started" ] || sh "$1/started" </dev/null >>"${VESSEL_LOG_DIR:-${2%/*}}/features.log" 2>&1 &
