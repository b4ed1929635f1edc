# Usage: install.sh BOOT_SCRIPTS NAME...
# Run as root. Exits 3, after a line `unknown NAME` for each, if there is no such package, and then installs nothing.
base=$1 unknown=
shift
umask 022
# The project's own Python, Node or Perl is not the one that packages' scripts expect.
export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
export DEBIAN_FRONTEND=noninteractive HOME=/root
unset GEM_HOME GEM_PATH JAVA_HOME

# apt would take `name-` for a removal and a dot for a pattern.
apt() {
  apt-get -qy --no-install-recommends --no-remove -o APT::Cmd::Pattern-Only=true -o Acquire::Retries=2 \
    -o Acquire::Languages=none -o Dpkg::Use-Pty=0 -o DPkg::Lock::Timeout=300 -o Dpkg::Options::=--force-confold \
    -o Dpkg::Options::=--force-unsafe-io -o 'Dpkg::Options::=--path-exclude=/usr/share/doc/*' "$@"
}

if command -v apt-get >/dev/null; then
  # One dead source fails the update. What follows shows whether it mattered.
  apt update
  [ -n "$(apt-get indextargets 2>/dev/null)" ] || {
    echo "The lists of packages could not be downloaded."
    exit 1
  }
  for name; do
    case $name in *-) ;; *) [ -z "$(apt-cache -o APT::Cmd::Pattern-Only=true showpkg "${name%%=*}" 2>/dev/null)" ] || continue ;; esac
    unknown=1 && echo "unknown $name"
  done
  [ -z "$unknown" ] || exit 3
  # Keeps packages from starting their daemons, which are for `services` to run.
  policy=/usr/sbin/policy-rc.d
  [ -e $policy ] || { printf '#!/bin/sh\nexit 101\n' >$policy && chmod 755 $policy; }
  # An install that a lost connection cut short.
  dpkg --configure -a
  apt --fix-broken install "$@" || exit 1
  apt-get clean
elif command -v apk >/dev/null; then
  apk add --no-cache "$@" || exit 1
else
  echo "The image has neither apt-get nor apk."
  exit 1
fi

# A machine of an earlier release has no such script, and installs them again after each boot.
[ ! -r "$base/keep-now.sh" ] || sh "$base/keep-now.sh"
exit 0
