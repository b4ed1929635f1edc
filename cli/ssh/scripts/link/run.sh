# Usage: run.sh ID FOLDER COMMAND...
# sshd passes no signals to a command without a terminal, so each one leaves its process group's id in a file. The
# script outlives its command in order to turn a death by signal into an exit code, which ssh would report as 255.
vessel_pid="${0%/*}/$1.pid"
echo $$ >"$vessel_pid"
trap 'rm -f "$vessel_pid"' EXIT
trap : HUP INT QUIT TERM
cd "$2" 2>/dev/null || {
  echo "vessel: $2 is not on the machine. Is it ignored? Run this from a folder that is synced." >&2
  exit 1
}
. "${0%/*}/env"
shift 2
"$@"
