# R CMD check of the release tarball on Linux, macOS and Windows.
# actionlint passes this file (`make lint-workflow`), but it has never been run.
name: R CMD check

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # The tarball has the crates in it, as R CMD check warns of an install that downloads them.
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::jsonlite
      - run: Rscript tools/dev/release.R
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: gwishart_*.tar.gz

  check:
    needs: release
    name: ${{ matrix.os }}, R ${{ matrix.r }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, r: release}
          - {os: ubuntu-latest, r: devel}
          - {os: macos-latest, r: release}
          - {os: windows-latest, r: release}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - name: R CMD check
        shell: Rscript {0}
        env:
          _R_CHECK_CRAN_INCOMING_: "false"
        run: |
          rcmdcheck::rcmdcheck(
            Sys.glob("gwishart_*.tar.gz"),
            args = c("--as-cran", "--no-manual"), error_on = "warning", check_dir = "check"
          )
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: check-${{ matrix.os }}-${{ matrix.r }}
          path: check
