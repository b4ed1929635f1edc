# Usage: room.sh FOLDER...
# Prints a line for each folder's disk: the kilobytes that are free, and the inodes, or `-` where they are not counted.
exec 2>/dev/null
for folder; do
  inodes=$(df -Pi "$folder" | awk 'NR == 1 { listed = $4 == "IFree" || $2 == "Inodes" } NR == 2 && listed && $2 > 0 { print $4 }')
  df -Pk "$folder" | awk -v inodes="${inodes:--}" 'NR == 2 { print $4, inodes }'
done
