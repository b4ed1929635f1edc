# Usage: install.sh CONFIG OWN_CONFIG_TEXT FOLDER LOG_FOLDER [NAME KEY SCRIPT_TEXT PROGRAM_TEXT]...
# Makes supervisord run exactly these services. With OWN_CONFIG_TEXT it first starts a supervisord, or exits 99.
# KEY names one version of one service. Its `.from` file says where in the log that version's output begins.
config=$1 own=$2 folder=$3 logs=$4 keys=
shift 4
umask 077
if [ -n "$own" ]; then
  command -v supervisord >/dev/null || exit 99
  if [ ! -d "$folder" ]; then
    mkdir "$folder" && printf %s "$own" >"$config" && supervisord -c "$config" || exit
  fi
fi
rm -f "$folder"/*.conf "$folder"/*.sh
while [ $# -gt 0 ]; do
  printf %s "$3" >"$folder/$1.sh" && printf %s "$4" >"$folder/$1.conf" || exit
  [ -f "$folder/$2.from" ] || { wc -c <"$logs/$1.log" || echo 0; } 2>/dev/null >"$folder/$2.from"
  keys="$keys $2 "
  shift 4
done
# Logins work a moment before supervisord answers.
tries=0
until said=$(supervisorctl -c "$config" update 2>&1); do
  tries=$((tries + 1))
  [ $tries -lt 15 ] || { echo "$said"; exit 1; }
  sleep 0.2
done
for file in "$folder"/*.from "$folder"/*.state; do
  key=${file##*/}
  case $keys in *" ${key%.*} "*) ;; *) rm -f "$file" ;; esac
done
