# Usage: pack.sh FOLDER PATH...
# Writes an archive of the paths, which start at the folder. The variables keep macOS from adding `._` files, and GNU tar
# from reading a backslash in a name as an escape.
cd "$1" || exit
shift
COPYFILE_DISABLE=1 TAR_OPTIONS=--no-unquote tar -cf - "$@"
