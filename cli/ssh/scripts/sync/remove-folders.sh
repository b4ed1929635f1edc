# Usage: remove-folders.sh FOLDER...
# Removes those that are empty. One that still holds something ignored stays.
rmdir "$@" 2>/dev/null
:
