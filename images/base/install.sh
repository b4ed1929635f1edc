# Adds what the image lacks to be a Vessel machine. The Dockerfile runs it once, with --tools; the boot script runs it
# at every boot, so each step looks before it acts.
set -eu
. "${0%/*}/lib.sh"

missing=
lacks() { missing="$missing $1"; }

if have apt-get; then ssh_packages="openssh-server openssh-sftp-server"; else ssh_packages=openssh; fi
{ have sshd && find_sftp_server >/dev/null; } || lacks "$ssh_packages"
find_node >/dev/null || lacks nodejs

if have apt-get || have apk; then
  have supervisord || lacks supervisor
  have sudo || lacks sudo
  # The small tools come along with an install, but are not worth one at every boot.
  if [ -n "$missing" ] || [ -e $unfinished ] || [ "${1-}" = --tools ]; then
    for tool in bash git curl less unzip tini; do have $tool || lacks $tool; done
    have ps || lacks procps
    [ -e /etc/ssl/certs/ca-certificates.crt ] || lacks ca-certificates
  fi
  if [ -n "$missing" ] || [ -e $unfinished ]; then
    # Debian's package would make host keys, which take long and which every copy of the image would share.
    mkdir -p /etc/ssh
    have sshd || { : >/etc/ssh/ssh_host_rsa_key && { [ "${1-}" = --tools ] || refresh_in 14; }; }
    install_packages $missing
    rm -f /etc/ssh/ssh_host_*
  fi
  find_node >/dev/null || give_up $EXIT_UNSUPPORTED "This image's packages have no Node 10 or later. Use a newer image."
elif [ -n "$missing" ]; then
  give_up $EXIT_UNSUPPORTED \
    "The image lacks$missing, and has neither apt-get nor apk. Use an image based on Debian, Ubuntu or Alpine."
fi

shell=$(command -v bash || echo /bin/sh)
if ! id vessel >/dev/null 2>&1; then
  if have useradd; then useradd -M -U -d $home -s "$shell" vessel; else adduser -D -H -h $home -s "$shell" vessel; fi
fi
# The image may bring a vessel user of its own, with another home or no shell.
grep -q "^vessel:.*:$home:.*sh\$" /etc/passwd || sed -i "/^vessel:/s|:[^:]*:[^:]*\$|:$home:$shell|" /etc/passwd
# sshd refuses even a key while the password is locked. No password matches a star.
! grep -qs '^vessel:!' /etc/shadow || sed -i 's/^vessel:[^:]*:/vessel:*:/' /etc/shadow

mkdir -p /etc/sudoers.d /etc/profile.d /etc/supervisor/conf.d
if [ ! -e /etc/sudoers.d/vessel ]; then
  printf '%s\n' 'Defaults !fqdn' 'Defaults:vessel !secure_path' 'vessel ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/vessel
  chmod 440 /etc/sudoers.d/vessel
fi
# /etc/profile resets PATH, which would lose the image's own.
echo 'PATH=${VESSEL_PATH:-$PATH}' >/etc/profile.d/00-vessel.sh

[ "${1-}" != --tools ] || prepare_home
