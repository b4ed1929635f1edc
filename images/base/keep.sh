# Fly resets the root disk at every stop. So that a stock image installs once and not at every wake, the files that the
# install wrote are kept on the volume, and unpacked at later boots of the same image.

kept=$home/.vessel-packages
# Made at the first boot of a root disk, so whatever is newer was not in the image. It holds the image's digest.
baseline=/var/lib/vessel/baseline
# Exists once the archive has been unpacked on this root disk, or made from it.
unpacked=/var/lib/vessel/unpacked

has_volume() { have apt-get && grep -q " $home " /proc/mounts; }

# Sets $archive to the name for this image and these steps. It must first run before anything is installed.
name_archive() {
  mkdir -p ${baseline%/*}
  [ -s $baseline ] || {
    echo "${VESSEL_INSTALL-} ${PHP_VERSION-}"
    cat /var/lib/dpkg/status /etc/passwd /etc/group /etc/ld.so.cache "$here"/../*/*.sh 2>/dev/null || true
  } | md5sum | cut -c1-32 >$baseline
  archive=$kept/v1-$(cat $baseline).tar
}

restore_packages() {
  [ ! -e $unpacked ] || return 0
  # An old archive is passed over, so that sshd gets its security updates.
  [ -n "$(find "$archive" -mtime -14 2>/dev/null)" ] || return 0
  echo "Unpacking the packages that were kept on the volume"
  tar -xpf "$archive" --numeric-owner -C / && : >$unpacked && return
  rm -f "$archive"
  give_up $EXIT_INSTALL "The packages kept on the volume were damaged, and are now removed. Start the machine again."
}

# Best effort: without the archive the next boot is only slower. tar exits 1 for a log that grew while it was read.
keep_packages() {
  [ -e $state/installed ] || return 0
  : >$unpacked
  rm -rf $kept
  [ "$(df -Pk $home | awk 'NR == 2 { print $4 }')" -gt 1500000 ] || {
    echo "The volume has under 1.5 GB free, so the packages are not kept on it"
    return 0
  }
  mkdir -m 700 $kept
  find /bin /sbin /lib* /usr /etc /var -xdev \( -path /var/log/vessel -o -path /var/lib/apt/lists -o -path /var/tmp \
    -o -path /var/lib/vessel -o -path /var/lib/docker \
    -o -path /etc/hosts -o -path /etc/hostname -o -path /etc/resolv.conf \) -prune \
    -o -cnewer $baseline -print0 >$state/files &&
    { tar -cPf $kept/partial --transform 's|^/||S' --numeric-owner --no-recursion --null -T $state/files ||
      [ $? = 1 ]; } &&
    sync $kept/partial && mv $kept/partial "$archive" || rm -rf $kept
}
