# Usage: restart.sh CONFIG FOLDER [NAME KEY]...
# Starts services afresh, with no exit counted against them. Whether they stay up is for their states to say.
config=$1 folder=$2 names= keys=
shift 2
while [ $# -gt 0 ]; do
  names="$names $1" keys="$keys $2"
  shift 2
done
supervisorctl -c "$config" stop $names || exit
for key in $keys; do rm -f "$folder/$key.state"; done
supervisorctl -c "$config" start $names
exit 0
