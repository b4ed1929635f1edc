# Usage: mode.sh FILE
# Prints the file's mode in octal. A Mac's stat has flags of its own.
stat -c %a "$1" 2>/dev/null || stat -f %Lp "$1"
