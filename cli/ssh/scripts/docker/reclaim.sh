# Usage: reclaim.sh UID PATH...
# As root. Lets the sync work on what containers have written at and below these paths. Root's files become the user's,
# and root can still write them. Any other owner may need to stay one, so the user is only given access. A folder that
# such an owner keeps to itself is a database's, which would refuse to start if it were opened up.
uid=$1 gid=${SUDO_GID:-$1}
shift
for path; do
  shift
  [ ! -e "$path" ] && [ ! -L "$path" ] || set -- "$@" "$path"
done
[ $# -gt 0 ] || exit 0
# A container may give a file away between the finding and the change.
unless_given=
! chown --help 2>&1 | grep -q -e --from || unless_given=--from=0
find "$@" -xdev -user "$uid" -o -user 0 -exec chown $unless_given -h "$uid:$gid" {} + \
  -o -type d -perm 700 -prune -o ! -type l -exec setfacl -m "u:$uid:rwX" {} +
