#!/bin/sh
# The whole test command: installs what is missing, lints, type-checks and runs every test.
set -eu
cd "$(dirname "$0")/.."

# Each entry is a program and the Debian package that brings it.
missing=
# An ordinary user's containers need two more.
[ "$(id -u)" = 0 ] && rootless= || rootless="newuidmap:uidmap slirp4netns:slirp4netns"
for need in ssh:openssh-client git:git tmux:tmux supervisord:supervisor sqlite3:sqlite3 ss:iproute2 ps:procps \
  openssl:openssl perl:perl zsh:zsh fish:fish podman:podman runc:runc mmdebstrap:mmdebstrap \
  docker-registry:docker-registry $rootless; do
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
npm run --silent check
[ -z "$installing" ] || wait "$installing"
exec npx vitest run "$@"
