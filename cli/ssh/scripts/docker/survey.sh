# Usage: survey.sh PROGRAMS
# Says in one line how far the machine is from having Docker: `running`, `installed`, `partly` if the image has
# Docker but not its helpers, or else its distribution and release.
# PROGRAMS is where unpack.sh puts Debian's. Docker's own complaint goes to stderr.
if docker version --format '{{.Server.Version}}' >/dev/null && docker compose version >/dev/null; then
  echo running
  exit
fi
PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin
have() { command -v "$1" >/dev/null 2>&1; }
if [ -d "$1" ]; then
  have iptables && have setfacl && have runc && echo installed && exit
elif have dockerd && docker compose version >/dev/null 2>&1; then
  if have iptables && have setfacl; then echo installed; else echo partly; fi
  exit
fi
[ ! -r /etc/os-release ] || . /etc/os-release
echo "${ID-} ${VERSION_ID-}"
