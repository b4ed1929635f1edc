# Run as root by a session that has installed the project's packages, so that they outlast the next boot too.
here=${0%/*}
. "$here/lib.sh"
. "$here/keep.sh"

has_volume && [ -s $baseline ] || exit 0
name_archive
: >$state/installed
keep_packages
