# Fly resets the root disk at every stop. So that a stock image installs once and not at every wake, the files that the
# install wrote are kept on the volume, and unpacked at later boots of the same image.

kept=$home/.vessel-packages

has_volume() { have apt-get && grep -q " $home " /proc/mounts; }

# Sets $archive to the name for this image and these steps. It must run before anything is installed.
name_archive() {
  archive=$kept/v1-$({
    echo "${VESSEL_INSTALL-} ${PHP_VERSION-}"
    cat /var/lib/dpkg/status /etc/passwd /etc/group /etc/ld.so.cache "$here"/../*/*.sh 2>/dev/null || true
  } | md5sum | cut -c1-32).tar
  : >$state/before-install
}

restore_packages() {
  # An old archive is passed over, so that sshd gets its security updates.
  [ -n "$(find "$archive" -mtime -14 2>/dev/null)" ] || return 0
  echo "Unpacking the packages that were kept on the volume"
  tar -xpf "$archive" --numeric-owner -C / && return
  rm -f "$archive"
  give_up $EXIT_INSTALL "The packages kept on the volume were damaged, and are now removed. Start the machine again."
}

# Best effort: without the archive the next boot is only slower.
keep_packages() {
  [ -e $state/installed ] || return 0
  rm -rf $kept
  [ "$(df -Pk $home | awk 'NR == 2 { print $4 }')" -gt 1500000 ] || {
    echo "The volume has under 1.5 GB free, so the packages are not kept on it"
    return 0
  }
  mkdir -m 700 $kept
  find /bin /sbin /lib* /usr /etc /var -xdev \( -path /var/log/vessel -o -path /var/lib/apt/lists -o -path /var/tmp \
    -o -path /etc/hosts -o -path /etc/hostname -o -path /etc/resolv.conf \) -prune \
    -o -cnewer $state/before-install -print0 >$state/files &&
    tar -cPf $kept/partial --transform 's|^/||S' --numeric-owner --no-recursion --null -T $state/files &&
    sync $kept/partial && mv $kept/partial "$archive" || rm -rf $kept
}
