# Usage: follow-link.sh PATH
# If the path is a link, prints where it leads between zero bytes. Older Macs have no `readlink -f`.
if [ -L "$1" ]; then
  printf '\0%s\0' "$(cd "$1" 2>/dev/null && pwd -P || readlink -f "$1")"
fi
