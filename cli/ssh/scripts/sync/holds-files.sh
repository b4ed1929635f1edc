# Usage: holds-files.sh MARKER
# Succeeds if the current folder holds anything that a new disk does not.
ls -A | grep -qvxF -e lost+found -e "$1"
