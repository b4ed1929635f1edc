#!/bin/sh
# Installs the npm packages unless they are current, and builds.
set -eu
cd "$(dirname "$0")/.."
if [ node_modules/.package-lock.json -nt package-lock.json ]; then
  npm run --silent build
else
  npm ci --no-audit --no-fund
fi
