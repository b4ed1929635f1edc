# Shared by the boot script and the install steps. POSIX sh: the image may have nothing else.

PATH=${PATH:+$PATH:}/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
home=/home/vessel
state=/run/vessel
# Exists while packages are being installed, so that an install that was cut short is finished.
unfinished=/var/lib/vessel/installing

EXIT_NOT_ROOT=80 EXIT_UNSUPPORTED=81 EXIT_INSTALL=82 EXIT_HOME=83

have() { command -v "$1" >/dev/null 2>&1; }

# give_up CODE REASON
give_up() {
  printf '%s\n' "$2" >&2
  [ ! -d $state ] || printf '%s\n' "$2" >$state/reason
  exit "$1"
}

find_sftp_server() {
  for folder in lib/openssh lib/ssh libexec/openssh libexec; do
    [ -x /usr/$folder/sftp-server ] && echo /usr/$folder/sftp-server && return
  done
}

find_node() {
  for program in "$(command -v node)" /usr/bin/node /usr/bin/nodejs; do
    case $("$program" --version 2>/dev/null) in v[1-9][0-9]*) echo "$program" && return ;; esac
  done
  return 1
}

# One dead source fails the update. The install will say whether it mattered.
update_package_lists() { apt-get -q -o Acquire::Languages=none -o Acquire::Retries=2 update || true; }

# Once in a boot, or in a step of a Dockerfile.
refresh_packages() {
  [ -n "${refreshed-}" ] || [ -e $state/installed ] || update_package_lists
  refreshed=1
}

install_packages() {
  echo "Installing $*"
  mkdir -p /var/lib/vessel
  : >$unfinished
  if have apt-get; then apt_install "$@"; else apk add --no-cache "$@"; fi ||
    give_up $EXIT_INSTALL "Could not install $*."
  rm $unfinished
  [ ! -d $state ] || : >$state/installed
}

apt_install() {
  export DEBIAN_FRONTEND=noninteractive
  # Keeps packages from starting their daemons, which are for supervisord to run.
  policy=/usr/sbin/policy-rc.d
  [ -e $policy ] || { printf '#!/bin/sh\nexit 101\n' >$policy && chmod 755 $policy; }
  dpkg --configure -a || true
  refresh_packages
  apt-get -qy --no-install-recommends --fix-broken -o Acquire::Retries=2 -o Dpkg::Use-Pty=0 \
    -o Dpkg::Options::=--force-unsafe-io -o Dpkg::Options::=--force-confold \
    -o 'Dpkg::Options::=--path-exclude=/usr/share/doc/*' install "$@" && apt-get clean
}

# A fresh volume belongs to root and is empty. Files change owner only when a new image gives the user another uid.
prepare_home() {
  mkdir -p $home
  user=$(id -u vessel):$(id -g vessel)
  owner=$(stat -c %u $home)
  if [ "$owner" != "${user%:*}" ]; then
    [ "$owner" = 0 ] || find $home -xdev -mindepth 1 -user "$owner" -exec chown -h "$user" {} +
    chown "$user" $home
    chmod 755 $home
  fi
  [ ! -e $home/app ] || return 0
  for file in /etc/skel/.[!.]* /etc/skel/*; do
    target=$home/${file##*/}
    [ ! -e "$file" ] || [ -e "$target" ] || { cp -a "$file" "$target" && chown -hR "$user" "$target"; }
  done
  mkdir $home/app
  chown "$user" $home/app
}
