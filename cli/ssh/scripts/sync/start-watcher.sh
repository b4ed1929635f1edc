# Usage: start-watcher.sh NODE PROGRAM SCRATCH
# Runs the watcher, clear of the user's settings for Node and of any folder that may be removed. The last argument only
# shows in a list of processes which connection it belongs to.
unset NODE_OPTIONS
cd /
exec "$1" --max-semi-space-size=1 -e "$2" "$3"
