#!/bin/sh
# Usage: test-projects.sh FOLDER...
# Clones each repository, runs it with `vessel init` and `vessel start`, and loads its page in Chromium.
set -eu
[ $# -gt 0 ] || { echo "Name one or more git repositories: npm run test:projects -- FOLDER..." >&2; exit 2; }
for program in chromium podman mmdebstrap; do
  command -v $program >/dev/null || { echo "This needs $program: apt-get install $program" >&2; exit 1; }
done
# npm runs this in vessel's folder, and a relative path starts where the user stands.
VESSEL_TEST_PROJECTS=$(for folder; do (cd "${INIT_CWD:-.}" && cd "$folder" && pwd) || exit; done)
export VESSEL_TEST_PROJECTS
cd "$(dirname "$0")/.."
sh scripts/set-up.sh
exec npx vitest run --config test/optional/vitest.config.ts projects
