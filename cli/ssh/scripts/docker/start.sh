# Usage: start.sh PROGRAMS DATA LOG SUPERVISOR_CONF TEXT_OF_ENGINE_SH TEXT_OF_NAMES_SH
# Through sudo. Has supervisord run Docker's engine, and returns when it answers.
set -eu
programs=$1 data=$2 group=$SUDO_GID log=$3 conf=$4 scripts=/usr/local/lib/vessel
PATH=/usr/local/bin:$PATH:/usr/sbin:/sbin
umask 022
mkdir -p $scripts /usr/local/bin /usr/local/lib/docker/cli-plugins
printf %s "$5" >$scripts/engine.sh
printf %s "$6" >$scripts/names.sh
if [ -d "$programs" ]; then
  ln -sf "$programs"/* /usr/local/bin/
  ln -sf "$programs/docker-compose" "$programs/docker-buildx" /usr/local/lib/docker/cli-plugins/
  for init in /usr/bin/tini-static /sbin/tini-static; do [ ! -x $init ] || ln -sf $init /usr/local/bin/docker-init; done
fi
# The lowest priority stops last, after the services that use its databases. Only the engine gets the signal, since it
# needs containerd to stop them.
cat >/etc/supervisor/conf.d/vessel-docker.conf <<CONF
[program:vessel-docker]
command=/bin/sh $scripts/engine.sh "$data" $group
priority=1
autostart=false
autorestart=true
startsecs=5
startretries=1
stopwaitsecs=40
killasgroup=true
redirect_stderr=true
stdout_logfile=$log
stdout_logfile_maxbytes=2MB
stdout_logfile_backups=1
CONF

control() { supervisorctl -c "$conf" "$@" 2>&1; }
give_up() {
  tail -n 8 "$log" >&2
  exit 1
}
# Logins work a moment before supervisord answers.
tries=0
until control update vessel-docker; do
  [ $((tries += 1)) -lt 30 ] || give_up
  sleep 0.3
done
control start vessel-docker >/dev/null </dev/null &
tries=0
until docker version >/dev/null 2>&1; do
  [ $((tries += 1)) -lt 450 ] || give_up
  [ $((tries % 15)) -gt 0 ] || ! control status vessel-docker | grep -q FATAL || give_up
  sleep 0.2
done
