# Usage: names.sh FOLDER
# Prints the names in the folder that do not begin with a dot, each before a zero byte.
cd "$1" 2>/dev/null || exit 0
for name in *; do
  if [ -e "$name" ] || [ -L "$name" ]; then printf '%s\0' "$name"; fi
done
