# Usage: measure.sh PATH
# Prints a file's hash and size, or that the path is a folder, in brackets, since start-up files may print too. Not every
# BusyBox has cksum, and a Mac has only shasum.
hash=sha1sum
command -v sha1sum >/dev/null || hash=shasum
if [ -d "$1" ]; then
  echo '<folder>'
elif [ -f "$1" ] && sum=$("$hash" <"$1"); then
  echo "<${sum%% *} $(($(wc -c <"$1")))>"
fi
