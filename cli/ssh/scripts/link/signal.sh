# Usage: signal.sh PID_FILE SIGNAL
# Signals a command and all that it started. It may be a moment from having begun.
for try in 1 2 3 4 5 6 7 8 9 10; do
  if read -r pid 2>/dev/null <"$1"; then
    kill -s "$2" -- "-$pid"
    exit
  fi
  sleep 0.1
done
