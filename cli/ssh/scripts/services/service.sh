# Usage: service.sh STATE_FILE FOLDER COMMAND...
# What supervisord runs. It keeps one line about the service, since asking supervisord costs a start of Python:
# its process (or `ended` or `stopped`), since when, how often it has exited by itself, and with which code at last.
state=$1 folder=$2 stopped=
shift 2
record() { echo "$1 $(date +%s) $exits $code" >"$state.new" && mv -f "$state.new" "$state"; }
read -r _ _ exits code 2>/dev/null <"$state" || exits=0 code=0
trap 'stopped=1' TERM
record $$
# This shell's own "Terminated" stays out of the log.
exec 3>&2 2>/dev/null
(exec 2>&3 3>&- && cd "$folder" && exec "$@")
code=$?
if [ -n "$stopped" ]; then
  exits=0
  record stopped
else
  exits=$((exits + 1))
  record ended
fi
exit "$code"
