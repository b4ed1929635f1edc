# Usage: missing.sh NAME...
# Prints `missing NAME` for each package that is not installed, by whichever package manager is here.
have() { command -v "$1" >/dev/null 2>&1; }
if [ -e /etc/debian_version ] && have dpkg-query; then
  # A name may carry an architecture or a version, or be one that another package provides.
  dpkg-query -W -f '${db:Status-Status} ${Package} ${Architecture} ${Version} ${Provides}\n' | awk -v names="$*" '
    $1 == "installed" {
      has[$2] = has[$2 ":" $3] = has[$2 "=" $4] = has[$2 ":" $3 "=" $4] = 1
      for (i = 5; i <= NF; i++) { sub(/,$/, "", $i); has[$i] = 1 }
    }
    END { n = split(names, wanted, " "); for (i = 1; i <= n; i++) if (!(wanted[i] in has)) print "missing " wanted[i] }'
  exit
fi
for name; do
  if have apk; then apk info -e "$name"
  elif have rpm; then rpm -q --whatprovides "$name"
  elif have pacman; then pacman -T "$name"
  elif have brew; then [ -d "$(brew --prefix)/opt/$name" ] || have "$name"
  else have "$name"
  fi >/dev/null 2>&1 || echo "missing $name"
done
