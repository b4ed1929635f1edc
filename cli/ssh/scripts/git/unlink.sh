# Usage: unlink.sh FOLDER REPOSITORY
# Makes FOLDER a plain one again. The repository stays, with whatever was committed in it.
[ "$(readlink "$1/.git")" != "$2" ] || rm -f "$1/.git"
