# Run as root after installing packages on a machine that is up, so that they outlast its root disk.
here=${0%/*}
. "$here/lib.sh"
. "$here/keep.sh"

has_volume && [ -s $origin/name ] || exit 0
name_archive
keep_packages
