# Shared by the boot script and the install steps. POSIX sh: the image may have nothing else.

PATH=${PATH:+$PATH:}/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
home=/home/vessel
state=/run/vessel
# Exists while packages are being installed, so that an install that was cut short is finished.
unfinished=/var/lib/vessel/installing
# Holds the time, in seconds, at which an sshd that a boot installed is next due for its security updates.
refresh_due=/etc/ssh/vessel-refresh-due

EXIT_NOT_ROOT=80 EXIT_UNSUPPORTED=81 EXIT_INSTALL=82 EXIT_HOME=83

have() { command -v "$1" >/dev/null 2>&1; }

# Names the step that a boot is at, for whoever waits for it.
begin() {
  echo "$1"
  [ ! -e $state/step ] || echo "$1" >$state/step
}

# refresh_in DAYS
refresh_in() { echo $(($(date +%s) + $1 * 86400)) >$refresh_due; }

# refresh_is_late DAYS
refresh_is_late() { [ -s $refresh_due ] && [ $(($(date +%s) - $1 * 86400)) -ge "$(cat $refresh_due)" ]; }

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

# Docker's images turn apt's cache off, so that each call would spend a second reading the lists again.
apt_cache=/var/tmp/vessel-apt-cache
cached="-o Dir::Cache::srcpkgcache=$apt_cache"

# One dead source fails the update. The install will say whether it mattered.
update_package_lists() {
  begin "Fetching the list of packages"
  apt-get $cached -q -o Acquire::Languages=none -o Acquire::Retries=2 update || true
}

# Once in a boot, or in a step of a Dockerfile.
refresh_packages() {
  [ -n "${refreshed-}" ] || [ -e $state/installed ] || update_package_lists
  refreshed=1
}

install_packages() {
  begin "Installing $*"
  mkdir -p /var/lib/vessel
  : >$unfinished
  if have apt-get; then apt_install "$@"; else apk add --no-cache "$@"; fi ||
    give_up $EXIT_INSTALL "Could not install $*."
  rm $unfinished
  [ ! -d $state ] || : >$state/installed
}

# shortcut NAME SCRIPT. While packages are installed, their scripts run SCRIPT in place of the program NAME.
shortcuts=/var/tmp/vessel-shortcuts
shortcut() {
  mkdir -p $shortcuts
  printf '#!/bin/sh\n%s\n' "$2" >$shortcuts/"$1"
  chmod 755 $shortcuts/"$1"
}

apt_install() {
  export DEBIAN_FRONTEND=noninteractive
  # Keeps packages from starting their daemons, which are for supervisord to run.
  policy=/usr/sbin/policy-rc.d
  [ -e $policy ] || { printf '#!/bin/sh\nexit 101\n' >$policy && chmod 755 $policy; }
  dpkg --configure -a || true
  refresh_packages
  # ucf starts Perl to merge a config file with the edits to it, of which a new file has none.
  shortcut ucf 'for word; do from=${to-} to=$word; done
[ -f "$from" ] && [ ! -e "$to" ] && [ "${to#/etc/}" != "$to" ] && exec cp -p "$from" "$to"
exec /usr/bin/ucf "$@"'
  apt-get $cached -o DPkg::Path=$shortcuts:/usr/sbin:/usr/bin:/sbin:/bin -qy \
    --no-install-recommends --fix-broken -o Acquire::Retries=2 -o Dpkg::Use-Pty=0 \
    -o Dpkg::Options::=--force-unsafe-io -o Dpkg::Options::=--force-confold \
    -o 'Dpkg::Options::=--path-exclude=/usr/share/doc/*' install "$@" && apt-get clean && rm -rf $shortcuts
}

# Files change owner only when a new image gives the user another uid. Fly hands the volume's top to root at every
# boot, so the last uid is kept in a file, which changes only once every other file has.
prepare_home() {
  mkdir -p $home
  user=$(id -u vessel):$(id -g vessel)
  last_uid=$home/.vessel-uid
  owner=$(grep -sx '[0-9][0-9]*' $last_uid || stat -c %u $home/app 2>/dev/null || echo 0)
  if [ "$owner" != 0 ] && [ "$owner" != "${user%:*}" ]; then
    begin "Giving the files to the new image's user"
    echo "$owner" >$last_uid || true
    # The uids under .vessel-docker are those of containers.
    find $home -xdev -path $home/.vessel-docker -prune -o -user "$owner" -exec chown -h "$user" {} +
  fi
  # A full volume must still boot, so that it can be tidied.
  grep -qsx "${user%:*}" $last_uid || echo "${user%:*}" >$last_uid || true
  chown "$user" $home
  chmod 755 $home
  [ ! -e $home/app ] || return 0
  for file in /etc/skel/.[!.]* /etc/skel/*; do
    target=$home/${file##*/}
    [ ! -e "$file" ] || [ -e "$target" ] || { cp -a "$file" "$target" && chown -hR "$user" "$target"; }
  done
  mkdir $home/app
  chown "$user" $home/app
}
