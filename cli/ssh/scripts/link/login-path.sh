# Usage: login-path.sh FILE
# Prints the folders that a login adds to PATH, each with a colon after it, and leaves the same in FILE. Homebrew's and
# nvm's are set in start-up files that a command over SSH does not read.
export VESSEL_ANSWER="$1"
ask() {
  "${SHELL:-sh}" "$@" -c 'printenv PATH >"$VESSEL_ANSWER"' </dev/null >/dev/null 2>&1 &
  # A start-up file may wait for good.
  tries=0
  while kill -0 $! && [ $((tries += 1)) -lt 200 ]; do sleep 0.02; done
  kill -KILL $!
  read -r found <"$VESSEL_ANSWER"
} 2>/dev/null
found=
# nvm is set up for interactive shells alone, whose files are otherwise best left unread.
[ ! -d "$HOME/.nvm" ] || ask -l -i
[ -n "$found" ] || ask -l

set -f
IFS=: more=
for folder in $found; do
  case :$PATH:$more in *":$folder:"*) continue ;; esac
  case $folder in
    # The system's own come from /etc/profile. Where sshd leaves them out, that is meant.
    /bin | /sbin | /usr/bin | /usr/sbin | /usr/local/sbin | */games) ;;
    /usr/local/bin) [ "$(uname -s)" = Linux ] || more=$more$folder: ;;
    /*) more=$more$folder: ;;
  esac
done
echo "$more" >"$1"
echo "$more"
