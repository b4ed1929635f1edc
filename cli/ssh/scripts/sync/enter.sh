# Usage: enter.sh FOLDER [make]
# Prints the folder's real path. With `make` it is made first, and a file in its place is moved aside.
if [ "${2-}" = make ] && ! [ -d "$1" ]; then
  if [ -e "$1" ] || [ -L "$1" ]; then mv "$1" "$1.was-a-file.$$"; fi
  mkdir -p "$1"
fi
cd "$1" && pwd -P
