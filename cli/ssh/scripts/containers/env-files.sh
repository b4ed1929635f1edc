# Usage: env-files.sh FILE...
# Prints the name and the text of each that exists, with a zero byte before each of the two. Dropping their own
# makes UTF-16 readable.
for file; do
  [ ! -f "$file" ] || { printf '\0%s\0' "$file" && head -c 262144 "$file" | tr -d '\000'; }
done
