# Usage: work.sh PID...
# The processor time, in hundredths of a second, of these processes and all that they have started. 0 without /proc.
cat /proc/[0-9]*/stat 2>/dev/null | awk -v roots=" $* " '
  { pid = $1; sub(/.*\) /, ""); parent[pid] = $2; group[pid] = $3; used[pid] = $12 + $13 + $14 + $15 }
  END {
    for (pid in used) {
      for (up = pid; up in parent && !index(roots, " " group[up] " ") && !index(roots, " " up " "); ) up = parent[up]
      if (up in parent) total += used[pid]
    }
    print total + 0
  }'
