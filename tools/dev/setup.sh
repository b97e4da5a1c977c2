#!/bin/sh
# Installs what a make target needs and this machine lacks, from Debian's packages.
# Usage: tools/dev/setup.sh demo|bench|test|arm
set -eu

commands="Rscript:r-base-core cc:build-essential xz:xz-utils"
case $1 in
  demo) packages="" ;;
  bench) packages="BDgraph huge igraph MASS Matrix psych Rcpp spData withr" ;;
  test)
    commands="$commands pandoc:pandoc qpdf:qpdf checkbashisms:devscripts file:file"
    packages="codetools jsonlite lintr pkgload roxygen2"
    ;;
  arm)
    commands="$commands qemu-aarch64:qemu-user aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu"
    packages=""
    ;;
  *) echo "usage: $0 demo|bench|test|arm" >&2; exit 2 ;;
esac

updated=false
install() {
  [ $# -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Please install these, given here by their Debian names, and try again: $*" >&2
    exit 1
  fi
  echo "Installing $*"
  root=""
  [ "$(id -u)" = 0 ] || root=sudo
  $updated || $root apt-get update -qq
  updated=true
  $root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

missing=""
for pair in $commands; do
  command -v "${pair%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
if [ "$1" = arm ] && [ ! -e /usr/aarch64-linux-gnu/lib/crt1.o ]; then
  missing="$missing libc6-dev-arm64-cross"
fi
install $missing

Rscript -e 'source("tools/msrv.R"); invisible(find_rust())'

if [ "$1" = test ]; then
  packages="$packages $(Rscript -e 'fields <- read.dcf("DESCRIPTION", c("Imports", "Suggests"))' \
    -e 'cat(gsub("[(][^)]*[)]|,", " ", fields))')"
  cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
  cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
fi

missing=$(Rscript -e 'absent <- setdiff(commandArgs(TRUE), .packages(all.available = TRUE))' \
  -e 'cat(sprintf("r-cran-%s", tolower(absent)))' base $packages)
install $missing
