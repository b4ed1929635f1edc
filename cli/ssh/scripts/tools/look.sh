# Usage: look.sh TOOLS_FILE MISE
# Prints, a word to a line, what decides how tools are installed. `ready` alone says that they all are.
if [ -r "$1" ]; then
  . "$1"
  IFS=: whole=ready
  for folder in $vessel_tools; do [ -d "$folder" ] || whole=; done
  [ -z "$whole" ] || exec echo ready
fi
libc=
for loader in /lib/ld-musl-*; do [ ! -e "$loader" ] || [ -e /etc/debian_version ] || libc=-musl; done
echo "platform=$(uname -s)-$(uname -m)$libc"
[ ! -x "$2" ] || echo pinned
for program in mise node; do ! command -v $program >/dev/null || echo $program; done
! python3 -m pip --version >/dev/null 2>&1 || echo pip
