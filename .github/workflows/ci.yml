# Runs .ci/run, the same script that a developer runs, on Debian 12, where the project is developed.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: debian:12
      # LeakSanitizer uses ptrace. The thread stage turns address randomisation off with
      # `setarch -R`, which Docker's default seccomp profile refuses.
      options: --cap-add=SYS_PTRACE --security-opt=seccomp=unconfined
    env:
      DEBIAN_FRONTEND: noninteractive
      LANG: C.UTF-8
    steps:
      # Without git, the next step unpacks an archive instead of cloning. The packaging stage
      # would then skip its tests of `meson dist` and of the subproject.
      - name: Install git
        run: |
          apt-get -qq update
          apt-get -qq install --no-install-recommends ca-certificates git

      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the packaging stage clones this checkout
          persist-credentials: false

      # The folder belongs to the runner's user, and git refuses another user's repository.
      # A clone checks the path of .git itself.
      - name: Let git use the checkout
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          git config --global --add safe.directory "$GITHUB_WORKSPACE/.git"

      # The script installs the other packages that it needs.
      - name: Build, test and lint
        run: .ci/run
