# Usage: taken-ports.sh
# The TCP ports that anything listens on, a line each.
if [ -r /proc/net/tcp ]; then
  for port in $(cat /proc/net/tcp /proc/net/tcp6 2>/dev/null | awk '$4 == "0A" { sub(/.*:/, "", $2); print $2 }'); do
    echo $((0x$port))
  done
else
  netstat -an -p tcp | awk '$NF == "LISTEN" { sub(/.*[.:]/, "", $4); print $4 }'
fi
