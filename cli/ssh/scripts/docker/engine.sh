# Usage: engine.sh DATA GROUP
# What supervisord runs, as root: Docker's engine with its data in DATA, for the users of GROUP.
data=$1 group=$2
PATH=/usr/local/bin:$PATH:/usr/sbin:/sbin
unset DOCKER_HOST DOCKER_CONTEXT
# Root must leave nothing of its own in the user's home.
export HOME=/root

# Some kernels have only the older kind of packet filter.
if ! iptables -t nat -nL >/dev/null 2>&1 && iptables-legacy -t nat -nL >/dev/null 2>&1; then
  for name in iptables ip6tables; do ln -sf "$(command -v $name-legacy)" /usr/local/bin/$name; done
fi
# Inside a container, a cgroup can hand on its controllers only once it holds no process itself.
groups=/sys/fs/cgroup
if [ -e $groups/cgroup.type ] && mkdir -p $groups/machine; then
  for _ in 1 2 3 4 5; do
    for pid in $(cat $groups/cgroup.procs); do echo "$pid" >$groups/machine/cgroup.procs; done 2>/dev/null
    sed 's/[^ ][^ ]*/+&/g' $groups/cgroup.controllers >$groups/cgroup.subtree_control && break
  done
fi
# Packets that fit Docker's default would be too large for Fly's network.
device=$(awk '$2 == "00000000" { print $1; exit }' /proc/net/route)
mtu=$(cat "/sys/class/net/$device/mtu" 2>/dev/null || echo 1500)

# /run/vessel is emptied at each boot, so no stale pid file stands in the way.
set -- --data-root "$data" --group "$group" --exec-root /run/vessel/docker --pidfile /run/vessel/docker.pid \
  --ip 127.0.0.1 --mtu "$mtu" --log-level warn --log-opt max-size=5m --log-opt max-file=2
if dockerd --help | grep -q default-network-opt; then
  set -- "$@" --default-network-opt bridge=com.docker.network.bridge.host_binding_ipv4=127.0.0.1 \
    --default-network-opt "bridge=com.docker.network.driver.mtu=$mtu"
fi

while kill -0 $$; do
  docker events --since 5s --filter event=start --filter event=die --format . | while read -r _; do sh "${0%/*}/names.sh"; done
  sleep 1
done </dev/null >/dev/null 2>&1 &
exec dockerd "$@"
