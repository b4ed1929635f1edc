# Usage: greeting.sh TEXT_OF_RUN_SH
# Makes the connection's scratch folder, which goes, with the commands still running, when the connection does.
vessel_scratch=$(mktemp -d "${TMPDIR:-/tmp}/vessel.XXXXXXXX") || exit
trap '{
  for f in "$vessel_scratch"/*.pid; do read -r p <"$f" && kill -s HUP -- "-$p"; done
  for f in "$vessel_scratch"/*.daemon; do read -r p <"$f" && kill "$p"; done
} 2>/dev/null; rm -rf "$vessel_scratch"' EXIT
trap exit HUP PIPE TERM
printf %s "$1" >"$vessel_scratch/run" && : >"$vessel_scratch/env" &&
  printf '%s\0' "$vessel_scratch" "$HOME" "$(id -un)" "$(id -u)" "$(uname -s)" "${VESSEL_NODE:-$(command -v node)}" \
    "${VESSEL_LOG_DIR-}" "${VESSEL_SUPERVISOR_CONF-}" "${VESSEL_SERVICES_DIR-}"
