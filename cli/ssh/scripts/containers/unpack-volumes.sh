# Usage: unpack-volumes.sh FOLDER NAME... <ARCHIVE
# In a container that has each volume at FOLDER/NAME. The archive is unpacked beside what each holds, which goes only
# once all of it has arrived. Prints the names in the archive that are no volume's.
set -e
cd "$1"
shift
draft=.vessel-restored
rm -rf ./*/$draft
trap 'rm -rf ./*/$draft' EXIT
tar --numeric-owner -xpf -
[ -e end ] || { echo "The archive ends too soon." >&2 && exit 1; }
# From here on the draft may be the only copy.
trap - EXIT
for name; do
  [ -d "$name/$draft" ] || continue
  find "./$name" -mindepth 1 -maxdepth 1 ! -name $draft -exec rm -rf {} +
  find "./$name/$draft" -mindepth 1 -maxdepth 1 -exec mv {} "./$name/" \;
  chown "$(stat -c %u:%g "./$name/$draft")" "./$name"
  chmod "$(stat -c %a "./$name/$draft")" "./$name"
  rmdir "./$name/$draft"
done
for left in */$draft; do [ ! -d "$left" ] || echo "unplaced ${left%/*}"; done
sync
