# Usage: listening.sh
# Linux's tables of TCP sockets, cut down to those that listen.
grep -h ' 0A ' /proc/net/tcp /proc/net/tcp6 2>/dev/null
