# Usage: hashes.sh remove|append|rename VALUE FILE...
# Works on those of Mutagen's files of hashes that exist. VALUE is the bytes to append, as octal escapes, or the new name.
action=$1 value=$2
shift 2
for file; do
  [ -f "$file" ] || continue
  case $action in
    append) printf "$value" >>"$file" && continue ;;
    rename) mv "$file" "${file%/*}/$value" && continue ;;
  esac
  rm -f "$file"
done
