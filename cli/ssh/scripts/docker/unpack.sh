# Usage: unpack.sh PROGRAMS
# As root. Puts Debian 13's Docker, Compose and Buildx in a folder on the volume, where they outlast a boot. They run on
# Debian 12 too, which has no Compose v2. Apt checks each against Debian's signed index, and the system's own package
# lists never learn of that release.
set -eu
programs=$1
[ ! -d "$programs" ] || exit 0
umask 022
work=$(mktemp -d)
trap 'rm -rf "$work" "$programs.new"' EXIT
cd "$work"
mkdir -p lists/partial cache none
echo 'deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] http://deb.debian.org/debian trixie main' >sources.list
chown _apt . 2>/dev/null || :
apt_get() {
  apt-get -q -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/none" \
    -o Dir::Etc::PreferencesParts="$work/none" -o Dir::State::Lists="$work/lists" -o Dir::State::status=/dev/null \
    -o Dir::Cache="$work/cache" -o APT::Default-Release= -o Acquire::Languages=none -o Acquire::Retries=2 "$@"
}
apt_get --error-on=any update
apt_get download docker.io docker-cli docker-compose docker-buildx containerd
for package in ./*.deb; do dpkg-deb -x "$package" files; done
rm -rf "$programs.new"
mkdir -p "$programs.new"
for name in docker dockerd docker-proxy docker-compose docker-buildx containerd containerd-shim-runc-v2; do
  mv "$(find files/usr/bin files/usr/sbin files/usr/libexec -type f -name "$name")" "$programs.new/"
done
sync
mv "$programs.new" "$programs"
