# Usage: lacking.sh
# Names each program that vessel's scripts need and that is not here, and the home folder if it cannot be written to.
for program in find xargs tar tail awk; do command -v $program >/dev/null || echo $program; done
command -v sha1sum >/dev/null || command -v shasum >/dev/null || echo "sha1sum or shasum"
[ -w "$HOME" ] || echo "a home folder that can be written to"
