# Usage: names.sh [HOSTS_FILE]
# As root. Lists each running Compose service in /etc/hosts under its names, so that the machine's own programs reach it
# as its fellow containers do. One with no address of its own is on localhost.
set -eu
hosts=${1:-/etc/hosts} mark='# vessel container'
ids=$(docker ps --quiet --filter label=com.docker.compose.service --filter label=com.docker.compose.oneoff=False)
format='{{$name := index .Config.Labels "com.docker.compose.service"}}{{$host := .Config.Hostname}}
{{range .NetworkSettings.Networks}}{{or .IPAddress "127.0.0.1"}} {{$name}} {{$host}}{{range .Aliases}} {{.}}{{end}}
{{else}}127.0.0.1 {{$name}}{{end}}'
text=$(
  grep -v " $mark\$" "$hosts" || :
  [ -z "$ids" ] || docker inspect --format "$format" $ids | sed -n "/^[0-9]/s/\$/ $mark/p"
)
[ "$text" != "$(cat "$hosts")" ] || exit 0
# In place, since the file may be a mount, and never empty, since a program may be looking up localhost.
printf '%s\n' "$text" 1<>"$hosts"
truncate -s "$(printf '%s\n' "$text" | wc -c)" "$hosts"
