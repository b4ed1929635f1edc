# Fly resets the root disk at an update, and may at any stop. So that a stock image installs once all the same, the
# files that the install wrote are kept on the volume, and unpacked at a later boot of the same image on a fresh disk.

kept=$home/.vessel-packages
# What is known of this root disk: the archive's name, when the disk was fresh, and whether it has been filled.
origin=/var/lib/vessel/origin

home_is_mounted() { grep -q " $home " /proc/mounts; }
has_volume() { have apt-get && home_is_mounted; }

# Sets $archive to the name for this image and these steps, which only a disk with nothing installed can tell.
name_archive() {
  if [ ! -s $origin/name ]; then
    mkdir -p $origin
    : >$origin/before-install
    {
      echo "${VESSEL_INSTALL-} ${PHP_VERSION-}"
      cat /var/lib/dpkg/status /etc/passwd /etc/group /etc/ld.so.cache "$here"/../*/*.sh 2>/dev/null || true
    } | md5sum | cut -c1-32 >$origin/name
  fi
  archive=$kept/v1-$(cat $origin/name).tar
}

restore_packages() {
  # An old archive is passed over, so that sshd gets its security updates. One that is half unpacked is not.
  [ ! -e $origin/restored ] || return 0
  if [ -n "$(find "$archive" -mtime -14 2>/dev/null)" ] || { [ -e $origin/unpacking ] && [ -e "$archive" ]; }; then
    begin "Unpacking the packages that were kept on the volume"
    : >$origin/unpacking
    tar -xpf "$archive" --numeric-owner -C / || {
      rm -f "$archive"
      give_up $EXIT_INSTALL "The packages kept on the volume were damaged, and are now removed. Start the machine again."
    }
  fi
  : >$origin/restored
}

# Best effort: without the archive the next boot is only slower. tar exits 1 for a log that grew while it was read.
keep_packages() {
  begin "Keeping the packages on the volume"
  : >$origin/restored
  rm -rf $kept
  [ "$(df -Pk $home | awk 'NR == 2 { print $4 }')" -gt 1500000 ] || {
    echo "The volume has under 1.5 GB free, so the packages are not kept on it"
    return 0
  }
  mkdir -m 700 $kept
  find /bin /sbin /lib* /usr /etc /var -xdev \( -path /var/log/vessel -o -path /var/lib/apt/lists -o -path /var/tmp \
    -o -path /var/lib/vessel -o -path /var/lib/docker \
    -o -path /etc/hosts -o -path /etc/hostname -o -path /etc/resolv.conf \) -prune \
    -o -cnewer $origin/before-install -print0 >$state/files &&
    { tar -cPf $kept/partial --transform 's|^/||S' --numeric-owner --no-recursion --null -T $state/files ||
      [ $? = 1 ]; } &&
    sync $kept/partial && mv $kept/partial "$archive" || rm -rf $kept
}

# `volume: false` promises a blank home at each boot, though the root disk under it may last.
reset_home() {
  pristine=/var/lib/vessel/home old=/var/lib/vessel/old-homes
  mkdir -p $home $old
  if [ -d $pristine ]; then
    mv $home "$(mktemp -d $old/XXXXXX)"
    cp -a $pristine $home
    rm -rf $old/* &
  else
    rm -rf $pristine.new && cp -a $home $pristine.new && mv $pristine.new $pristine
  fi
}
