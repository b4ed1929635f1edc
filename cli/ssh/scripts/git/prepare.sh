# Usage: prepare.sh FOLDER REPOSITORY OBJECT_FORMAT DIGEST
# Makes FOLDER a working tree of REPOSITORY, and prints one word for how things stand. `.git` is a link: no setting ever
# syncs one to the laptop, and the commits outlive a folder that is wiped.
cd "$1" || exit
export GIT_DIR="$2"
if [ -e .git ] || [ -L .git ]; then [ "$(readlink .git)" = "$2" ] || exec echo foreign; fi
git --version >/dev/null 2>&1 || exec echo no-git
if [ ! -e "$2/vessel/sent" ]; then
  format=
  [ "$3" = sha1 ] || format=--object-format=$3
  mkdir -p "$2/vessel" "$2/hooks" "$2/info" && git init -q --template= $format && git config core.bare false &&
    git config core.logAllRefUpdates true && git config gc.auto 0 && git config maintenance.auto false &&
    printf '%s\n' .vessel-disk '.mutagen-temporary-*' /lost+found >"$2/info/exclude" &&
    : >"$2/vessel/set" && : >"$2/vessel/kept" && : >"$2/vessel/sent" || exit
fi
[ -L .git ] || ln -s "$2" .git || exit
for work in rebase-merge rebase-apply MERGE_HEAD CHERRY_PICK_HEAD REVERT_HEAD BISECT_LOG; do
  [ ! -e "$2/$work" ] || exec echo busy
done
if [ "$(cat "$2/vessel/digest" 2>/dev/null)" = "$4" ]; then echo current; else echo behind; fi
