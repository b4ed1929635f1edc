# Usage: tail.sh FOLDER LINES FOLLOW [NAME]
# The end of one log, or of each under its heading. Exits 3 if there is none.
cd "$1" || exit
lines=$2 follow=$3 name=${4-}
if [ -n "$name" ]; then set -- "./$name.log"; else set -- *.log; fi
[ -f "$1" ] || exit 3
[ -n "$name" ] || [ $# -gt 1 ] || printf '==> %s <==\n' "$1"
[ -n "$follow" ] || exec tail -n "$lines" "$@"
# A quiet `tail -F` would never notice that its reader has gone, so the end of the input ends it.
tail -n "$lines" -F "$@" 2>/dev/null </dev/null &
read -r _
kill $!
