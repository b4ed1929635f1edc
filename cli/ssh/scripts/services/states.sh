# Usage: states.sh FOLDER KEY...
# A line for each service: where its log begins, what runs it (a process, `new`, `ended` or `stopped`), for how many
# seconds that has been so, its exits and its last exit code.
folder=$1 now=$(date +%s)
shift
for key; do
  read -r from 2>/dev/null <"$folder/$key.from" || from=0
  read -r pid since exits code 2>/dev/null <"$folder/$key.state" || pid=new since=$now exits=0 code=0
  # One that was killed outright could not say so.
  case $pid in [0-9]*) kill -0 "$pid" 2>/dev/null || pid=ended exits=$((exits + 1)) code=137 ;; esac
  echo "$from $pid $((now - since)) $exits $code"
done
