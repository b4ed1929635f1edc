# Gives an sshd that a boot installed its security updates, since the root disk may last for months. The idle monitor
# runs this before the machine sleeps, when nobody waits. Exits with 0 only if it was due and worked.
set -eu
. "${0%/*}/lib.sh"

refresh_is_late 0 || exit 1
# If the packages are out of reach, tomorrow is soon enough.
refresh_in 1
if have apt-get; then
  update_package_lists
  refreshed=1
  install_packages --only-upgrade $(dpkg-query -Wf '${db:Status-Status} ${Package}\n' |
    sed -nE 's/^installed (openssh-.*|libssl[0-9].*|libc6|zlib1g)$/\1/p')
  rm -f /etc/ssh/ssh_host_* $apt_cache
else
  apk upgrade --no-cache $(apk info | grep -E '^(openssh|libssl|libcrypto|musl$|zlib$)')
fi
refresh_in 14
