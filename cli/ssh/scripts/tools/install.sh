# Usage: install.sh ROOT MISE TOOLS_FILE first|next TOOL@VERSION
# Installs one tool, and adds its folders and variables to TOOLS_FILE.new, where the next tool finds those before it.
root=$1 mise=$2 list=$3.new tool=$5
mkdir -p "${list%/*}" && cd "$root" || exit
[ "$4" != first ] || echo vessel_tools= >"$list" || exit
. "$list"
PATH=${vessel_tools:+$vessel_tools:}$PATH

# No file of the project's or the user's is read, so none asks for trust or changes a version.
export MISE_NO_CONFIG=1 MISE_CONFIG_DIR="$root/config" MISE_DATA_DIR="$root" MISE_STATE_DIR="$root/state"
export MISE_CACHE_DIR="$root/cache" MISE_YES=1 MISE_COLOR=0 MISE_DISABLE_HINTS='*' MISE_USE_VERSIONS_HOST_TRACK=0
# What `npm install -g` and `go install` make belongs to the home folder, and not to one version of a language.
export MISE_NODE_NPM_SHIM=0 MISE_GO_SET_GOBIN=0
# A Node or Python that has no binary would be compiled, for an hour, on a small machine.
export MISE_NODE_COMPILE="${MISE_NODE_COMPILE:-0}" MISE_PYTHON_COMPILE="${MISE_PYTHON_COMPILE:-0}"
# OpenJDK's own builds get no updates after half a year.
export MISE_JAVA_SHORTHAND_VENDOR="${MISE_JAVA_SHORTHAND_VENDOR:-temurin}"

case $tool in pipx:* | pypi:*)
  # mise leaves PyPI's programs to uv or pipx.
  if ! command -v uv >/dev/null && ! command -v pipx >/dev/null; then
    [ -x pipx/bin/uv ] || python3 -m pip install -q --disable-pip-version-check --only-binary :all: --target pipx uv || exit
    PATH=$PATH:$root/pipx/bin
  fi
  ;;
esac

"$mise" install "$tool" || exit
folders=$("$mise" bin-paths "$tool") && variables=$("$mise" env --shell bash "$tool") || exit
[ -n "$folders" ] || {
  echo "mise found no program in it." >&2
  exit 1
}
# A later tool goes first, so that an npm that was asked for wins over Node's own.
folders=$(printf '%s\n' "$folders" | tr '\n' :)$vessel_tools
{
  printf '%s\n' "$variables" | sed '/^export PATH=/d'
  printf "vessel_tools='%s'\n" "$(printf '%s\n' "${folders%:}" | sed "s/'/'\\\\''/g")"
} >>"$list"
