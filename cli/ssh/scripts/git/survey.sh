# Usage: survey.sh <OBJECT_IDS
# Prints which of the objects are missing, where history is cut off, the refs, and those that vessel last set.
echo
git cat-file --batch-check='%(objectname)' | sed -n 's/^\(.*\) missing$/missing \1/p'
[ ! -e .git/shallow ] || sed 's/^/shallow /' .git/shallow
sed 's/^/set /' .git/vessel/set
git for-each-ref --format='ref %(objectname) %(refname)' refs/heads refs/tags
