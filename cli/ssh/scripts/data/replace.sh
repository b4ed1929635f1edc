# Usage: replace.sh PATH <ARCHIVE
# Puts the archive's one entry at the path. It unpacks beside the path and then swaps, so that a broken transfer leaves
# what was there. Every sync passes over the draft's name.
set -e
target=$1
mkdir -p "${target%/*}/"
draft=$(mktemp -d "${target%/*}/.mutagen-temporary-XXXXXX")
trap 'rm -rf "$draft"' EXIT
mkdir "$draft/new"
tar -xopf - -C "$draft/new"
for entry in "$draft"/new/* "$draft"/new/.[!.]*; do
  if [ -e "$entry" ]; then break; fi
done
[ -e "$entry" ]
if [ -e "$target" ]; then mv "$target" "$draft/old"; fi
mv "$entry" "$target"
