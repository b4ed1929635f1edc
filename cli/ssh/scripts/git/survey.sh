# Usage: survey.sh <OBJECT_IDS
# Prints which of the objects are missing, where history is cut off, the refs, and those that vessel last set.
# What a transfer that was cut short has left.
find .git/objects/pack -name 'tmp_pack_*' -mmin +1 -exec rm -f {} +
echo
git cat-file --batch-check='%(objectname)' | sed -n 's/^\(.*\) missing$/missing \1/p'
[ ! -e .git/shallow ] || sed 's/^/shallow /' .git/shallow
sed 's/^/set /' .git/vessel/set
git for-each-ref --format='ref %(objectname) %(refname)' refs/heads refs/tags
