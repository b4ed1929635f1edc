# Usage: attend.sh SCRATCH LOG_FOLDER CLAIM PROJECT SERVICE...
# Leaves a process that copies each service's output to its log for as long as the connection lasts. Given a CLAIM file,
# it then stops the project's containers, unless a later connection has put its own name in that file.
scratch=$1 logs=$2 claim=$3 project=label=com.docker.compose.project=$4
shift 4
largest=5000000

containers() { docker ps --quiet --filter "$project" --filter label=com.docker.compose.oneoff=False "$@"; }
nap() { sleep "$1" & child=$! && wait $child; }

follow() {
  trap 'kill $child; exit' TERM
  : >"$logs/$1.log"
  since=0 seen=
  while [ -d "$scratch" ]; do
    # One that has stopped has nothing new to say, unless it is a new one.
    id=$(containers --all --filter "label=com.docker.compose.service=$1" | head -n 1)
    if [ -n "$id" ] && { [ "$id" != "$seen" ] || containers | grep -q "$id"; }; then
      docker logs --follow --tail 200 --since $since "$id" >>"$logs/$1.log" 2>&1 &
      child=$!
      wait $child
      [ ! -s "$logs/$1.log" ] || since=$(date +%s) seen=$id
    fi
    nap 2
  done
}

attend() {
  trap 'kill $followers $child; exit' USR1
  trap 'ended=1' TERM HUP
  followers= ended=
  for service; do
    follow "$service" &
    followers="$followers $!"
  done
  while [ -d "$scratch" ] && [ -z "$ended" ]; do
    for service; do [ "$(wc -c <"$logs/$service.log")" -lt $largest ] || : >"$logs/$service.log"; done
    nap 5
  done
  kill $followers $child
  [ -n "$claim" ] && [ "$(cat "$claim")" = "$scratch" ] || return 0
  echo stopping >"$claim"
  docker stop $(containers)
  [ "$(cat "$claim")" != stopping ] || rm -f "$claim"
}

if [ -n "$claim" ]; then
  mkdir -p "${claim%/*}"
  waited=0
  while [ "$(cat "$claim" 2>/dev/null)" = stopping ] && [ $((waited += 1)) -le 30 ]; do sleep 1; done
  printf '%s\n' "$scratch" >"$claim"
fi
# The connection ends the process in a `.daemon` file when it closes.
[ ! -s "$scratch/containers.daemon" ] || kill -s USR1 "$(cat "$scratch/containers.daemon")" 2>/dev/null
cd /
(
  exec </dev/null >/dev/null 2>&1
  attend "$@"
) &
echo $! >"$scratch/containers.daemon"
