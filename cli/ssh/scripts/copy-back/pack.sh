# Usage: pack.sh FOLDER MARK <PATHS
# Writes MARK, and then an archive of the paths. One that has gone since is left out.
cd "./$1" || exit
low=
! command -v nice >/dev/null || low=nice
printf %s "$2"
# Not every BusyBox has `tar -T`.
set -f
IFS='
'
COPYFILE_DISABLE=1 $low tar -cf - $(cat) | $low gzip -1
