# Usage: open-databases.sh FOLDER START...
# Prints a line for each SQLite database in the folder that a program has open. START is what find is given first.
exec 2>/dev/null
cd "$1" || exit 0
root=$1
shift
newline='
'

has_journal() { [ -e "$1-wal" ] || [ -e "$1-shm" ] || [ -e "$1-journal" ]; }
is_database() { [ -f "$1" ] && { has_journal "$1" || [ "$(head -c 15 "$1")" = 'SQLite format 3' ]; }; }
among() { case $newline$2$newline in *"$newline$1$newline"*) ;; *) return 1 ;; esac; }

named=$(find "$@" -type f \( -name '*-wal' -o -name '*-shm' -o -name '*-journal' -o -name '*.db' -o -name '*.db3' \
  -o -name '*.sqlite' -o -name '*.sqlite3' \) -print | sed 's/-wal$//; s/-shm$//; s/-journal$//' | sort -u)

# A Mac has lsof in place of /proc.
if ! [ -d /proc/self/fd ]; then
  printf '%s\n' "$named" | while IFS= read -r file; do
    if is_database "$file" && { has_journal "$file" || [ "$(lsof -t "$file")" ]; }; then printf '%s\n' "$file"; fi
  done
  exit 0
fi

# What this user's own programs have open is there to see, whatever it is called.
opened=$(ls -l /proc/[0-9]*/fd/ | sed -n 's/^l[^>]* -> \//\//p' | sort -u)
printf '%s\n' "$opened" | while IFS= read -r file; do
  case $file in
    *.jar | *-wal | *-shm | *-journal) ;;
    "${root%/}"/*) is_database "$file" && printf './%s\n' "${file#"${root%/}"/}" ;;
  esac
done
[ "$named" ] || exit 0

# Other users' programs show only by their locks, which a database has in WAL mode or during a transaction.
locked=$(awk '$2 == "POSIX" || $2 == "OFDLCK" { sub(/.*:/, "", $6); print $6 }' /proc/locks) || locked=unknown
me=$(id -u)
printf '%s\n' "$named" | tr '\n' '\0' | xargs -0 stat -c '%i %u %n' | while IFS= read -r line; do
  inode=${line%% *} line=${line#* }
  owner=${line%% *} file=${line#* }
  if among "$inode" "$locked" || { [ "$locked" = unknown ] && has_journal "$file"; }; then
    :
  elif [ "$me" != 0 ] && [ "$owner" != "$me" ]; then
    # One that another user made is taken to be open for as long as that user runs anything.
    among "$owner" "${users:=$(stat -c %u /proc/[0-9]*)}" || continue
  else
    # A program in a container knows the file by another path.
    case $opened$newline in *"/${file##*/}$newline"*) ;; *) continue ;; esac
    grep -qs "^ino:.$inode\$" /proc/[0-9]*/fdinfo/* || continue
  fi
  is_database "$file" && printf '%s\n' "$file"
done
:
