# Usage: gate.sh ssh|scp FOLDER SSH SSH_FLAGS [ARGUMENT]...
# Runs on the laptop, as the `ssh` and the `scp` of Mutagen. FOLDER has a file for each host whose gate is open, with
# the connection's socket and, if logins there print, a mark. The last two arguments are all that matters of Mutagen's:
# the host and a command of plain words, or a file and HOST:NAME.
tool=$1 folder=$2 ssh=$3 flags=$4
shift $(($# - 2))
if [ "$tool" = scp ]; then
  # A plain channel carries the agent, since a host may have no sftp, and a login that prints breaks scp.
  host=${2%%:*} name=${2#*:}
  command="cat >$name && chmod 700 $name || { rm -f $name; exit 1; }"
  exec <"$1"
else
  host=$1 command="exec $2"
fi
read -r control mark 2>/dev/null <"$folder/$host" || { echo "vessel has not checked this disk" >&2; exit 255; }
# Mutagen's paths start at the home folder, which a start-up file may have left.
set -- "$ssh" $flags -S "$control" "$host" "exec sh -c '${mark:+echo $mark; }cd && $command'"
[ -n "$mark" ] || exec "$@"

# What comes before the mark is dropped. Mutagen goes by ssh's exit code, which a pipe would lose.
exec 4>&1
exit "$(
  { { "$@" 3>&- 4>&-; echo $? >&3; } | {
    while IFS= read -r line; do case $line in *"$mark") exec cat ;; esac; done
  } >&4 3>&-; } 3>&1
)"
