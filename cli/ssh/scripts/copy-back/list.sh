# Usage: list.sh FOLDER DIGEST_SEEN
# Prints a digest of the folder's files and links and, unless it is DIGEST_SEEN, `SIZE MTIME CTIME ./PATH` for each.
cd "./$1" 2>/dev/null || exit 0
if stat -c %s . >/dev/null 2>&1; then flag=-c format='%s %Y %Z %n'; else flag=-f format='%z %m %c %N'; fi
low=
! command -v nice >/dev/null || low=nice
# BusyBox's find runs no `-exec … +` that stands in parentheses.
list=$($low find . -name .git -prune -o ! -type d ! -type p ! -type s -exec stat $flag "$format" {} + 2>/dev/null)
digest=$(printf %s "$list" | md5sum 2>/dev/null || printf %s "$list" | cksum)
printf '\ndigest %s\n' "$digest"
[ "$digest" = "$2" ] || printf '%s\n' "$list"
