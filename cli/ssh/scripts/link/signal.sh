# Usage: signal.sh PID_FILE SIGNAL
# Signals a command and all that it started. It may be a moment from having begun. BusyBox's kill takes no `--`.
for try in 1 2 3 4 5 6 7 8 9 10; do
  if read -r pid 2>/dev/null <"$1"; then
    # Behind a forced command or a shell that does not exec, the group is that of an earlier process of the login.
    kill -0 "-$pid" 2>/dev/null || pid=$(ps -o pgid= -p "$pid" | tr -d ' ')
    [ "${pid:-0}" -gt 1 ] && kill "-$2" "-$pid" || exit 1
    # One that is stopped would not act on it.
    kill -CONT "-$pid" 2>/dev/null
    exit 0
  fi
  sleep 0.1
done
exit 1
