# This workflow has been checked with actionlint, but has not been run on GitHub.
name: CI

on:
  push:
    branches: [main]
    tags: ["*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    # .ci/run installs Debian's packages. The test of a failing network needs the right to make namespaces.
    container:
      image: rust:1.95-bookworm
      options: --privileged --init --shm-size 2g
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - name: Add what the image lacks
        run: |
          apt-get update --quiet
          apt-get install --quiet --yes --no-install-recommends python3-venv
          rustup component add clippy rustfmt
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup update stable && rustup default stable
      - name: Build the wheel for Linux
        if: runner.os == 'Linux'
        run: deploy/build-wheel.sh
      - name: Build the wheel for macOS
        if: runner.os == 'macOS'
        run: pip wheel --verbose --no-deps --wheel-dir dist .
      - name: Find and verify a kernel braid with the wheel
        working-directory: ${{ runner.temp }}
        run: |
          pip install --no-index "$GITHUB_WORKSPACE"/dist/*.whl
          python -c 'import hecke; assert hecke.search(strands=4, modulus=3, seed=1).kernels'
          coordinator kernels --format json >found.json
          hecke verify --file found.json
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error
