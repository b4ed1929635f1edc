# Usage: pack-volumes.sh FOLDER
# In a container that has each volume at FOLDER/NAME/.vessel-restored. The last entry shows that the archive is whole.
cd "$1" && : >end && tar --numeric-owner -cf - ./*/.vessel-restored ./end
