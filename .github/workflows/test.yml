name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # The stand-in checks each request against Fly's own specs, which this repository does not copy.
      - name: Fetch Fly's API specs
        run: |
          mkdir "$RUNNER_TEMP/fly"
          curl -fsSL -o "$RUNNER_TEMP/fly/fly-schema.graphql" https://raw.githubusercontent.com/superfly/flyctl/acb4fa7/gql/schema.graphql
          curl -fsSL -o "$RUNNER_TEMP/fly/machines-openapi.json" https://raw.githubusercontent.com/alchemy-run/distilled-spec-fly-io/fcf62f1/specs/openapi.json
      # As root, so that the test command can install its packages and build images. They are made from Debian's.
      - run: sudo apt-get update && sudo apt-get install -y debian-archive-keyring
      - run: sudo env "PATH=$PATH" "VESSEL_FLY_SPECS=$RUNNER_TEMP/fly" bash .ci/run
