#!/bin/sh
# Usage: test-mutagen.sh [FILTER...]
# Runs the sync suites on the Mutagen release that vessel installs on Macs. It is built from its Go module, for this
# computer only, and kept in the tests' cache.
set -eu
cd "$(dirname "$0")/.."
version=$(sed -n 's/^export const OFFICIAL_VERSION = "\(.*\)";/\1/p' cli/files/mutagen/binary.ts)
folder=${VESSEL_TEST_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/vessel-tests}/mutagen-$version

if [ ! -e "$folder/mutagen-agents.tar.gz" ]; then
  command -v go >/dev/null || {
    echo "Building Mutagen $version needs Go, which is not on PATH." >&2
    exit 1
  }
  module=github.com/mutagen-io/mutagen@v$version
  # The module proxy has all of it, so nothing is cloned.
  export GOVCS='*:off' CGO_ENABLED=0
  go mod download "$module"
  source=$(go env GOMODCACHE)/$module
  agent=$(go env GOOS)_$(go env GOARCH)
  mkdir -p "$folder"
  # These are the tags of the release's own build.
  go build -C "$source" -buildvcs=false -ldflags='-s -w' -tags mutagencli,mutagensspl -o "$folder/mutagen" ./cmd/mutagen
  go build -C "$source" -buildvcs=false -ldflags='-s -w' -tags mutagenagent,mutagensspl -o "$folder/$agent" ./cmd/mutagen-agent
  tar -czf "$folder/partial" -C "$folder" "$agent"
  mv "$folder/partial" "$folder/mutagen-agents.tar.gz"
fi

export VESSEL_MUTAGEN="$folder/mutagen"
echo "Testing on Mutagen $("$VESSEL_MUTAGEN" version)"
[ $# -gt 0 ] || set -- e2e/sync e2e/faithful e2e/direct e2e/disks e2e/healing e2e/no-loss e2e/snapshots e2e/stored-state unit/ignores
sh scripts/set-up.sh
exec npx vitest run "$@"
