# Usage: marker.sh FOLDER MARKER KIND claim LINE
#        marker.sh FOLDER MARKER KIND stamp LINE ID GENERATION
# `claim` makes LINE the folder's marker. `stamp` does so only if the marker has that id and at least that generation,
# and prints the owner, id and generation that it found, and its receipt of direct writes, each before a zero byte.
cd "$1" 2>/dev/null || exit 0
marker=$2
# A mirror holds the server's repository, where a marker beside the files would show in `git status`.
if [ "$3" = mirror ] && [ -d .git ]; then
  [ -f "$marker" ] && mv "$marker" .git/
  marker=.git/$marker
fi
# The padding keeps the second line, which the watcher writes, in one place.
if [ "$4" = claim ]; then
  rm -f "$marker" "$2"
  printf '%-127s\n' "$5" >"$marker"
  exit
fi
owner='' id='' generation='' receipt=''
{ read -r _ owner id generation <"$marker"; } 2>/dev/null
if [ "$id" = "$6" ] && [ "$generation" -ge "$7" ] 2>/dev/null; then
  # This writes in place, which a full disk cannot turn into an empty marker.
  printf '%-127s\n' "$5" 1<>"$marker" || exit
  # The new generation stops a direct write that is still on its way, so the receipt is final only now.
  { read -r _ && read -r receipt; } <"$marker"
fi
printf '%s\0' "$owner" "$id" "$generation" "$receipt"
