# Usage: env-files.sh FILE...
# Prints the name and the text of each that exists, with a zero byte before each of the two.
for file; do
  [ ! -f "$file" ] || { printf '\0%s\0' "$file" && head -c 262144 "$file" | tr -d '\0'; }
done
