#!/bin/sh
# Turns whatever image it starts in into a Vessel machine, then becomes the idle monitor.
set -u
here=${0%/*}
logs=/var/log/vessel
failure=/tmp/vessel-boot-failure

# The docker provider's secrets arrive as a file, to stay out of the container's config.
[ ! -r "$here/../secrets.sh" ] || . "$here/../secrets.sh"
# These two are meant for logins. The monitor hands them on without being subject to them.
[ -z "${PATH-}" ] || export VESSEL_PASS_PATH="${VESSEL_PASS_PATH:-$PATH}"
[ -z "${NODE_OPTIONS-}" ] || export VESSEL_PASS_NODE_OPTIONS="$NODE_OPTIONS"
unset NODE_OPTIONS
export LANG="${LANG:-C.UTF-8}"
. "$here/lib.sh"
. "$here/keep.sh"
. "$here/adopt.sh"

say() { echo "$(date -u +%Y-%m-%dT%H:%M:%SZ) boot: $1" | tee -a $logs/machine.log 2>/dev/null; }

# fail CODE REASON. Fly's API has no boot log, so the machine stays up for a while with the reason in a file.
fail() {
  log_tail=$(tail -n 20 $logs/machine.log 2>/dev/null)
  printf '%s\n%s\n' "$2" "$log_tail" >$failure
  printf '%s\nBoot failed: %s\n' "$log_tail" "$2" >&2
  # The root disk may last, and the next boot must not be taken for this one.
  trap "rm -f $failure" EXIT
  trap "exit $1" INT TERM
  sleep "${VESSEL_FAILURE_LINGER:-0}" &
  wait $!
  exit "$1"
}

# watch_step PID. Repeats the log's last line for the provider's log, and ends a step that has been silent for a quarter
# of an hour: nothing else would stop the machine, or its bill.
watch_step() {
  last= silent=0
  while [ $silent -lt 90 ]; do
    sleep 10 >/dev/null 2>&1
    line=$(tail -n 1 $logs/machine.log)
    [ "$line" = "$last" ] && silent=$((silent + 1)) && continue
    last=$line silent=0
    echo "boot: $(cat $state/step): $line"
  done
  echo "The boot made no progress for 15 minutes at this step: $(cat $state/step)" >$state/reason
  kill "$1"
}

# step CODE REASON FUNCTION. In the background, since a shell takes no signal while a command is in the foreground.
step() {
  (set -e && $3) >>$logs/machine.log 2>&1 &
  worker=$!
  watch_step $worker &
  wait $worker
  code=$?
  kill $! 2>/dev/null
  [ $code != 0 ] || return 0
  [ $code -lt 128 ] || code=$1
  [ ! -s $state/reason ] || fail $code "$(cat $state/reason)"
  fail "$1" "$2"
}

run_install_steps() {
  if has_volume; then
    name_archive
    restore_packages
  fi
  sh "$here/install.sh"
  [ -z "${VESSEL_INSTALL-}" ] || sh "$here/../$VESSEL_INSTALL/install.sh"
  rm -f $apt_cache
  if has_volume && [ -e $state/installed ]; then keep_packages; fi
  # A machine that is always stopped by hand, or that slept for weeks, had no idle moment for this.
  if refresh_is_late 14; then sh "$here/refresh.sh" || true; fi
}

# With no key given, the container makes its own and keeps it for as long as it exists.
make_host_key() {
  mkdir -p /var/lib/vessel
  [ -e /var/lib/vessel/host_key ] || ssh-keygen -q -t ed25519 -N '' -C vessel -f /var/lib/vessel/host_key
  cp -p /var/lib/vessel/host_key $state/host_key
}

trap 'exit 0' INT TERM
rm -f $failure
if [ "$(id -u)" != 0 ]; then
  sudo -nE true 2>/dev/null && exec sudo -nE /bin/sh "$0"
  fail $EXIT_NOT_ROOT "The image runs as $(id -un 2>/dev/null), who cannot sudo. End its Dockerfile with USER root."
fi

umask 022
rm -rf $state
mkdir -p $state $logs /run/sshd || fail $EXIT_UNSUPPORTED "The image's root disk cannot be written."
[ -z "${VESSEL_HOST_KEY-}" ] || (umask 077 && printf '%s\n' "$VESSEL_HOST_KEY" >$state/host_key)
unset VESSEL_HOST_KEY

echo "Starting" >$state/step
say "starting; anything that the image lacks is installed now"
[ -z "${VESSEL_BLANK_HOME-}" ] || home_is_mounted || step $EXIT_HOME "Could not empty $home." reset_home
step $EXIT_INSTALL "The install steps failed." run_install_steps
[ -z "${VESSEL_IMAGE_USER-}" ] || step $EXIT_HOME "Could not take the place of the image's user." adopt_user
step $EXIT_HOME "Could not prepare $home." prepare_home
[ -z "${VESSEL_MOUNTS-}" ] || step $EXIT_HOME "Could not link the paths that mounts names." link_folders
[ -z "${VESSEL_IMAGE_USER-}" ] || ! rc_path=$(path_from_rc_files) || export VESSEL_PASS_PATH="$rc_path"
unset VESSEL_IMAGE_USER VESSEL_MOUNTS
chown vessel $logs
if [ ! -e $state/host_key ]; then
  step $EXIT_INSTALL "Could not make a host key." make_host_key
  say "host key $(cat /var/lib/vessel/host_key.pub)"
fi
# The kernel is the machine's own only on Fly. A large project needs a watch for each folder.
[ -z "${FLY_MACHINE_ID-}" ] || { echo 524288 >/proc/sys/fs/inotify/max_user_watches; } 2>/dev/null

rm -f $state/step
set -- "$(find_node)" "$here/../idle-monitor.cjs" --user vessel --home $home --state $state --logs $logs \
  --shell "$(sed -n 's/^vessel:.*://p' /etc/passwd)" --sshd "$(command -v sshd)" --sftp-server "$(find_sftp_server)" \
  --host-key $state/host_key --failure-file $failure --supervisord "$(command -v supervisord)" \
  --refresh "$here/refresh.sh" --image-services '/etc/supervisor/conf.d/*.conf /etc/supervisor.d/*.ini'
# Node does not reap orphans, which is the first process's job.
if [ $$ = 1 ] && have tini; then exec tini -- "$@"; fi
exec "$@"
