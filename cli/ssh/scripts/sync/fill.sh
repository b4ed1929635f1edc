# Usage: fill.sh MARKER <ARCHIVE
# Unpacks a compressed tar archive into the current folder, if that holds nothing but what a new disk does. The files
# take their places only once all have come. Prints how many that was.
draft=.mutagen-temporary-vessel-fill.$$
is_empty() { ! ls -A | grep -qvxF -e lost+found -e "$1" -e "$draft"; }
is_empty "$1" && mkdir "$draft" || exit
trap 'rm -rf "$draft"' EXIT
trap 'exit 1' HUP PIPE TERM
# The archive has the modes. The times are this computer's own, as those of Mutagen's files are.
umask 0
(cd "$draft" && exec tar -xzmof -) || exit
files=$(find "$draft" -type f | wc -l)
is_empty "$1" || exit
find "$draft" -mindepth 1 -maxdepth 1 -exec sh -c 'mv "$@" .' sh {} +
rmdir "$draft" && echo "filled $files"
