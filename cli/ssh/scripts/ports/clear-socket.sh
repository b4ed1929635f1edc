# Usage: clear-socket.sh PATH
# sshd will not listen where an earlier connection left its socket. Anything else there is the user's.
[ ! -S "$1" ] || rm -- "$1"
