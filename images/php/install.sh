# Adds nginx, PHP-FPM and Composer, after the base's steps. PHP_VERSION chooses the version.
set -eu
here=${0%/*}
. "$here/../base/lib.sh"

have apt-get || give_up $EXIT_UNSUPPORTED "The PHP steps need an image based on Debian or Ubuntu."

asked=${PHP_VERSION-}
version=$(printf '%s\n' "$asked" | sed -nE '1s/^([0-9]+\.[0-9]+)(\.[0-9]+)?$/\1/p')
[ -z "$asked" ] || [ -n "$version" ] || give_up $EXIT_INSTALL "PHP_VERSION is \"$asked\"; it must look like 8.3."

installed_version() { ls /usr/sbin 2>/dev/null | sed -n 's/^php-fpm\([0-9]\)/\1/p' | tail -n 1; }
offered() { apt-cache $cached show "$1" >/dev/null 2>&1; }
available() { offered "php$version-fpm"; }

# Debian's scripts start some hundred processes to enable each of PHP's modules, which was a third of a first boot. They
# are passed over while this file exists, and enable_modules makes the same links.
modules_pending=/var/lib/vessel/php-modules-pending
enable_modules() {
  for ini in /etc/php/"$version"/mods-available/*.ini; do
    module=${ini##*/}
    priority=$(sed -n 's/^; *priority=\([0-9]*\).*/\1/p' "$ini")
    for sapi in cli fpm; do ln -sf "$ini" "/etc/php/$version/$sapi/conf.d/${priority:-20}-$module"; done
    mkdir -p "/var/lib/php/modules/$version/registry"
    : >"/var/lib/php/modules/$version/registry/${module%.ini}"
  done
  rm $modules_pending
}

# Each release of Debian and Ubuntu ships one version of PHP. Its maintainer publishes the others.
add_php_repository() {
  source=https://packages.sury.org/php
  keyring=/usr/share/keyrings/sury-php.gpg
  have curl || install_packages curl ca-certificates
  curl -fsSL --max-time 60 -o $keyring $source/apt.gpg ||
    give_up $EXIT_INSTALL "This image's packages have no PHP $version, and $source could not be reached."
  echo "deb [signed-by=$keyring] $source/ $(. /etc/os-release && echo "$VERSION_CODENAME") main" \
    >/etc/apt/sources.list.d/sury-php.list
  update_package_lists
  available || give_up $EXIT_INSTALL "There is no PHP $version for this image. Change PHP_VERSION."
}

[ -n "$version" ] || version=$(installed_version)
if [ -z "$version" ] || ! have "php-fpm$version" || ! have nginx || ! have composer; then
  refresh_packages
  [ -n "$version" ] || version=$(apt-cache $cached depends php-fpm | sed -n 's/.*Depends: php\(.*\)-fpm$/\1/p')
  [ -n "$version" ] || give_up $EXIT_INSTALL "Could not find PHP among this image's packages."
  available || add_php_repository
  packages="nginx composer"
  for part in cli fpm bcmath curl intl mbstring mysql pgsql sqlite3 xml zip; do
    packages="$packages php$version-$part"
  done
  # PHP-FPM would bring all of systemd for the sake of this one program.
  if ! have systemd-tmpfiles && offered systemd-standalone-tmpfiles; then
    packages="$packages systemd-standalone-tmpfiles"
  fi
  if [ ! -d /etc/php ]; then
    mkdir -p /var/lib/vessel
    : >$modules_pending
    for program in phpenmod phpquery ucfr; do shortcut $program :; done
  fi
  install_packages $packages
  update-alternatives --set php "/usr/bin/php$version"
fi
[ ! -e $modules_pending ] || enable_modules

cat >/etc/supervisor/conf.d/vessel-php.conf <<CONF
[program:php-fpm]
command=/usr/sbin/php-fpm$version --nodaemonize --force-stderr --fpm-config /opt/vessel/php/php-fpm.conf
priority=10
autorestart=true
redirect_stderr=true
stdout_logfile=/var/log/vessel/php-fpm.log
stdout_logfile_maxbytes=5MB
stdout_logfile_backups=1

[program:nginx]
command=/bin/sh /opt/vessel/php/nginx.sh
priority=20
autorestart=true
redirect_stderr=true
stdout_logfile=/var/log/vessel/nginx.log
stdout_logfile_maxbytes=5MB
stdout_logfile_backups=1
CONF
