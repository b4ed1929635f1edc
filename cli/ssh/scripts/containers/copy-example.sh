# Usage: copy-example.sh FILE
# Makes a missing file from the example beside it, and prints the example's name. Fails if there is none.
[ ! -e "$1" ] || exit 1
for example in "$1.example" "$1.sample" "$1.dist"; do
  [ ! -f "$example" ] || { cp "$example" "$1" && echo "${example##*/}" && exit; }
done
exit 1
