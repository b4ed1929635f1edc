#!/bin/sh
# Usage: test.sh quick|containers [FILTER...]
# Installs what is missing and runs a suite. `quick` is lint, types and every test that needs no image.
set -eu
cd "$(dirname "$0")/.."
suite=$1
shift

missing=
# Each entry is a program and the Debian package that brings it.
needs="ssh:openssh-client git:git ss:iproute2 ps:procps openssl:openssl"
if [ "$suite" = quick ]; then
  needs="$needs tmux:tmux supervisord:supervisor sqlite3:sqlite3 perl:perl zsh:zsh fish:fish tcsh:tcsh busybox:busybox"
  [ $# -gt 0 ] || set -- test/unit test/e2e
else
  needs="$needs podman:podman runc:runc mmdebstrap:mmdebstrap docker-registry:docker-registry"
  # For the sync's suites on other people's disks and hosts.
  needs="$needs busybox:busybox sqlite3:sqlite3 fusermount:fuse3"
  /usr/bin/python3 -c 'import fusepy' 2>/dev/null || missing=" python3-fusepy"
  # An ordinary user's containers need two more.
  [ "$(id -u)" = 0 ] || needs="$needs newuidmap:uidmap slirp4netns:slirp4netns"
  [ $# -gt 0 ] || set -- test/containers
fi
for need in $needs; do
  PATH=$PATH:/usr/sbin command -v "${need%%:*}" >/dev/null || missing="$missing ${need#*:}"
done

installing=
if [ -n "$missing" ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
  echo "Installing:$missing"
  # A package's service must not start: the tests run their own, on loopback.
  (
    export DEBIAN_FRONTEND=noninteractive
    if [ ! -e /usr/sbin/policy-rc.d ]; then
      trap 'rm -f /usr/sbin/policy-rc.d' EXIT
      printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
      chmod +x /usr/sbin/policy-rc.d
    fi
    apt-get update -qq
    apt-get install -y -qq --no-install-recommends $missing >/dev/null
  ) &
  installing=$!
elif [ -n "$missing" ]; then
  echo "WARNING: some tests will be skipped or fail without these packages:$missing" >&2
  echo "On Debian or Ubuntu: sudo apt-get install$missing" >&2
fi

sh scripts/set-up.sh
[ "$suite" != quick ] || npm run --silent check
[ -z "$installing" ] || wait "$installing"
exec npx vitest run "$@"
