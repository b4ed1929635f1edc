# Usage: inspect.sh PROJECT
# All that Docker knows of a Compose project's containers, as JSON.
ids=$(docker ps --all --quiet --filter "label=com.docker.compose.project=$1" --filter label=com.docker.compose.oneoff=False) || exit
if [ -z "$ids" ]; then echo '[]'; else docker container inspect $ids; fi
