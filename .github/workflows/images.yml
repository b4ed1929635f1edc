# Publishes OWNER/vessel-base and OWNER/vessel-php to Docker Hub, where OWNER is this repository's owner.
# It needs the secret DOCKERHUB_TOKEN, and the variable DOCKERHUB_USERNAME if the token's account is not OWNER.
name: Images

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
    paths: ["images/**", "idle-monitor/**", ".dockerignore", ".github/workflows/images.yml"]
  # For the distribution's security updates.
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

concurrency: images-${{ github.ref }}

jobs:
  images:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      CAN_PUBLISH: ${{ secrets.DOCKERHUB_TOKEN != '' && (github.ref == 'refs/heads/main' || github.ref_type == 'tag') }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: npm ci

      - name: Build
        run: |
          docker build -f images/base/Dockerfile -t vessel-base .
          docker build -f images/php/Dockerfile --build-arg BASE=vessel-base -t vessel-php .

      - name: Boot each image until it exits by itself
        run: |
          ssh-keygen -q -t ed25519 -N '' -f "$RUNNER_TEMP/key"
          for name in vessel-base vessel-php; do
            docker run --rm -e VESSEL_PUBLIC_KEY="$(cat "$RUNNER_TEMP/key.pub")" -e VESSEL_FIRST_LOGIN_TIMEOUT=3 "$name"
          done

      - name: Publish
        if: env.CAN_PUBLISH == 'true'
        shell: bash
        env:
          DOCKERHUB_USERNAME: ${{ vars.DOCKERHUB_USERNAME }}
          DOCKERHUB_TOKEN: ${{ secrets.DOCKERHUB_TOKEN }}
        run: |
          owner=${GITHUB_REPOSITORY_OWNER,,}
          tag=latest
          [ "$GITHUB_REF_TYPE" != tag ] || tag=${GITHUB_REF_NAME#v}
          printenv DOCKERHUB_TOKEN | docker login --username "${DOCKERHUB_USERNAME:-$owner}" --password-stdin
          for name in vessel-base vessel-php; do
            docker tag "$name" "$owner/$name:$tag"
            docker push "$owner/$name:$tag"
          done
