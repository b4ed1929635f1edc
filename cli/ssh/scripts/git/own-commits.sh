# Usage: own-commits.sh REPOSITORY [COMMIT_NOW_ON_THE_LAPTOP]
# Prints `own COMMIT REF` for each branch, and a detached HEAD, with a commit that the laptop has no copy of.
export GIT_DIR="$1"
cd "$1/vessel" 2>/dev/null || exit 0
[ -z "${2-}" ] || echo "^$2" >>kept
unknown() { [ -n "$(cat sent kept | git rev-list -1 --ignore-missing "$@" --stdin 2>/dev/null)" ]; }
unknown --branches HEAD || exit 0
{
  git for-each-ref --format='%(objectname) %(refname)' refs/heads
  git symbolic-ref -q HEAD >/dev/null || echo "$(git rev-parse HEAD) HEAD"
} | while read -r commit ref; do
  ! unknown "$commit" || echo "own $commit $ref"
done
