# Usage: run.sh [--with BEGIN_MARK END_MARK] ID FOLDER COMMAND...
# sshd passes no signals to a command without a terminal, so each one leaves its process's id in a file. The script
# outlives its command in order to turn a death by signal into an exit code, which ssh would report as 255, and to mark
# the end of both outputs, which a job left in the background may hold open for good.
vessel_begin= vessel_end= vessel_more=
[ "$1" != --with ] || { vessel_begin=$2 vessel_end=$3 && shift 3; }
vessel_pid="${0%/*}/$1.pid"
echo $$ >"$vessel_pid"
trap 'rm -f "$vessel_pid"' EXIT
trap : HUP INT QUIT TERM PIPE
cd "$2" 2>/dev/null || {
  echo "vessel: $2 is not on the machine. Is it ignored? Run this from a folder that is synced." >&2
  exit 1
}
read -r vessel_more 2>/dev/null <"${0%/*}/more-path"
PATH=$vessel_more$PATH
. "${0%/*}/env"

# With a TERM that the machine has no entry for, clear, less and top fail.
vessel_knows_terminal() {
  for vessel_folder in "${TERMINFO:-$HOME/.terminfo}" /etc/terminfo /lib/terminfo /usr/share/terminfo; do
    for vessel_entry in "$vessel_folder"/*/"$TERM"; do [ ! -f "$vessel_entry" ] || return 0; done
  done
  infocmp "$TERM" >/dev/null 2>&1
}
[ ! -t 0 ] || [ "${TERM:-dumb}" = dumb ] || vessel_knows_terminal || export TERM=xterm-256color

shift 2
printf %s "$vessel_begin"
"$@"
vessel_code=$?
if [ -n "$vessel_end" ]; then
  printf '\036%s%03d' "$vessel_end" $vessel_code 2>/dev/null
  printf '\036%s%03d' "$vessel_end" $vessel_code >&2
fi
exit $vessel_code
