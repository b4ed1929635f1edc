# Usage: get-mise.sh MISE URL SHA256 [URL SHA256]...
# Installs mise from the first address whose archive has its checksum. The program appears whole or not at all.
have() { command -v "$1" >/dev/null 2>&1; }
mise=$1 work=$1.partial.$$
shift
have curl || have wget || {
  echo "There is neither curl nor wget to download it with." >&2
  exit 1
}
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM
mkdir -p "$work" && cd "$work" || exit
while [ $# -gt 0 ]; do
  url=$1 wanted=$2
  shift 2
  if have curl; then
    curl -fsSL --retry 2 --connect-timeout 20 --speed-limit 1000 --speed-time 60 -o archive "$url"
  else
    wget -q -O archive "$url"
  fi || {
    echo "Could not download $url." >&2
    continue
  }
  if have sha256sum; then found=$(sha256sum <archive); else found=$(shasum -a 256 <archive); fi
  if [ "${found%% *}" = "$wanted" ]; then
    tar -xzf archive && mv -f ./*/bin/mise "$mise"
    exit
  fi
  echo "$url has the SHA-256 ${found%% *}, not $wanted, so it was not used." >&2
done
exit 1
