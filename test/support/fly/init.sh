# Stands for Fly's init: it is the first process, enters the image's WORKDIR only after the volume is mounted, reaps
# orphans, and passes signals to the main process alone.
workdir=$1
shift
cd "$workdir" 2>/dev/null || {
  echo "Error: failed to change to the working directory $workdir: No such file or directory (os error 2)"
  exit 1
}
# A privileged guest shares this computer's kernel settings, which a Machine does not.
mount --bind /dev/null /proc/sys/fs/inotify/max_user_watches 2>/dev/null
echo " INFO Preparing to run: \`$*\` as $(id -un)"
# A shell would have its background job ignore SIGINT.
if env --default-signal=INT true 2>/dev/null; then set -- env --default-signal=INT "$@"; fi
"$@" &
main=$!
trap 'kill -INT $main' INT
trap 'kill -TERM $main' TERM
until wait $main; code=$?; ! kill -0 $main 2>/dev/null; do :; done
echo " INFO Main child exited normally with code: $code"
exit $code
