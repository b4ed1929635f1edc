# Usage: reaper.sh GROUP
# Runs on the laptop. Its input is a pipe from the session, which the kernel closes however the session dies. All that
# the session started is in the session's process group, or rides on a connection that is.
read -r _
kill -TERM "-$1" || exit
for try in 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20; do
  kill -0 "-$1" || exit
  sleep 0.1
done
kill -KILL "-$1"
