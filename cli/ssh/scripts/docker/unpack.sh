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
chown _apt . 2>/dev/null || :
apt_get() {
  apt-get -q -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/none" \
    -o Dir::Etc::PreferencesParts="$work/none" -o Dir::State::Lists="$work/lists" -o Dir::State::status=/dev/null \
    -o Dir::Cache="$work/cache" -o APT::Default-Release= -o Acquire::Languages=none -o Acquire::Retries=2 "$@"
}
# The image's own mirror serves. Another party's repository may come first, and then fails Debian's signature.
mirrors=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' | awk '$1 !~ /security/ && !seen[$2]++ { print $2 }')
found=
for mirror in $mirrors; do
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >sources.list
  if apt_get --error-on=any update; then found=yes && break; fi
done
[ -n "$found" ] || {
  echo "None of this image's apt sources has Debian 13's packages." >&2
  exit 1
}
apt_get download docker.io docker-cli docker-compose docker-buildx containerd
for package in ./*.deb; do dpkg-deb -x "$package" files; done
rm -rf "$programs.new"
mkdir -p "$programs.new"
for name in docker dockerd docker-proxy docker-compose docker-buildx containerd containerd-shim-runc-v2; do
  mv "$(find files/usr/bin files/usr/sbin files/usr/libexec -type f -name "$name")" "$programs.new/"
done
sync
mv "$programs.new" "$programs"
