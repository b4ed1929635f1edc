# Usage: greeting.sh [NAME TEXT]...
# Makes the connection's scratch folder with these files in it, and tells of the machine. The folder goes, with the
# commands still running, when the connection does.
vessel_scratch=$(mktemp -d "${TMPDIR:-/tmp}/vessel.XXXXXXXX") || exit
trap '{
  for f in "$vessel_scratch"/*.pid; do read -r p <"$f" && kill -HUP "-$p"; done
  for f in "$vessel_scratch"/*.daemon; do read -r p <"$f" && kill "$p"; done
} 2>/dev/null; rm -rf "$vessel_scratch"' EXIT
trap exit HUP PIPE TERM
while [ $# -gt 0 ] && printf %s "$2" >"$vessel_scratch/$1"; do shift 2; done
if [ $# = 0 ]; then
  # Vessel's own machines give every login the same PATH.
  [ -n "${VESSEL_NODE-}" ] || PATH=$(sh "$vessel_scratch/login-path" "$vessel_scratch/more-path")$PATH
  printf '%s\0' "$vessel_scratch" "$HOME" "$(id -un)" "$(id -u)" "$(uname -s)" "${VESSEL_NODE:-$(command -v node)}" \
    "${VESSEL_LOG_DIR-}" "${VESSEL_SUPERVISOR_CONF-}" "${VESSEL_SERVICES_DIR-}" "${SHELL-}"
fi
