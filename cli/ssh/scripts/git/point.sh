# Usage: point.sh DIGEST COMMIT BRANCH_REF [SETTING VALUE]... <ORDERS
# Moves HEAD, the refs and the index, and never a file of the working tree. COMMIT is empty before the first commit, and
# BRANCH_REF for a detached HEAD. Prints `absent PATH` for the tracked files that are not here.
set -e
digest=$1 commit=$2 branch=$3 own=.git/vessel
shift 3
git() { command git -c core.hooksPath=/dev/null -c core.quotePath=false "$@"; }
orders() { sed -n "s/^$1 //p" $own/orders; }
cat >$own/orders
# A list that a lost connection cut short would delete refs that should stay.
[ -n "$(orders end)" ]
rm -f $own/digest

orders shallow >$own/new
if [ -s $own/new ]; then mv $own/new .git/shallow; else rm -f .git/shallow; fi
orders sent | sed 's/^/^/' | sort -u - $own/sent >$own/new
mv $own/new $own/sent

# A commit that was made here gets a branch of its own before the name that it stands on is moved.
moved=$(orders delete; orders update | cut -d' ' -f1)
git symbolic-ref -q HEAD >/dev/null || moved="HEAD $moved"
set -f
for ref in $moved; do
  case $ref in refs/tags/*) continue ;; esac
  tip=$(git rev-parse -q --verify "$ref") || continue
  [ -z "$(git rev-list -1 --ignore-missing "$tip" --stdin <$own/sent)" ] ||
    git update-ref "refs/heads/vessel-kept/$(git rev-parse --short=12 "$tip")" "$tip"
done

# In two rounds, since `a` has to be gone before there can be an `a/b`.
orders delete | sed 's/^/delete /' | git update-ref --stdin
orders update | sed 's/^/update /' | git update-ref --stdin
orders set >$own/set
if [ -n "$branch" ]; then git symbolic-ref HEAD "$branch"; else git update-ref --no-deref HEAD "$commit"; fi
while [ $# -gt 0 ]; do
  git config "$1" "$2"
  shift 2
done
# An editor or a watcher may hold the index for a moment.
for try in 1 2 3 4 5 6 7 8 9 10; do [ ! -e .git/index.lock ] || sleep 0.3; done
if [ -n "$commit" ]; then git read-tree --reset "$commit"; else git read-tree --empty; fi
git update-index -q --refresh >/dev/null || :
echo "$digest" >$own/digest
echo
git ls-files --deleted | sed 's/^/absent /'
