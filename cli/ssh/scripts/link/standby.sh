# Usage: standby.sh
# Waits for a command, as one line. A shell reads no further than that line's end, so the rest is the command's input.
IFS= read -r line && eval "$line"
