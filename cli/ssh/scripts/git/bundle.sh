# Usage: bundle.sh REPOSITORY REF WHOLE
# Writes a bundle of the commits that were made here. It needs nothing but what came from the laptop or, with
# WHOLE, nothing at all: the commit that stands for a subfolder is not in the laptop's repository.
export GIT_DIR="$1"
bases=
[ -n "$3" ] || bases=$(git rev-list --boundary --ignore-missing "$2" --stdin <"$1/vessel/sent" | sed -n 's/^-/^/p')
exec git bundle create - "$2" $bases
