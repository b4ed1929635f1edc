# Usage: exists.sh PATH
# Succeeds if there is anything at the path, even a link that leads nowhere.
[ -e "$1" ] || [ -L "$1" ]
