# Usage: remove-project.sh PROJECT
# Removes a Compose project's containers, networks and volumes. A volume that the compose file gave a name of its own
# may be in use elsewhere, and stays.
set -e
ours=label=com.docker.compose.project=$1
containers=$(docker ps --all --quiet --filter "$ours")
[ -z "$containers" ] || docker rm --force --volumes $containers
for network in $(docker network ls --quiet --filter "$ours"); do docker network rm "$network"; done
for volume in $(docker volume ls --quiet --filter "$ours"); do
  case $volume in "$1"_*) docker volume rm "$volume" ;; esac
done
