#!/bin/sh
# Tests on what users and CRAN have, where `make test` has Debian's older R: the R tests on today's
# R, igraph, Matrix and future, built with the oldest Rust allowed; and a type check for Apple
# silicon, which takes the portable vector code. The tools come from conda-forge.
# Usage: tools/dev/current.sh FOLDER, where FOLDER keeps the builds between runs.
set -eu

r_tools="r-base=4.5 rust=1.84 r-igraph=2 r-matrix r-future r-posterior r-testthat r-withr make"
# conda-forge has the library for this target from Rust 1.85.
apple=aarch64-apple-darwin
apple_tools="rust=1.85 rust-std-$apple"

if ! command -v micromamba >/dev/null; then
  echo "make test-current needs micromamba on the PATH, to fetch R and Rust from conda-forge." >&2
  echo "Install it as its manual says, and try again. make test works without it." >&2
  exit 1
fi

# The tools take a few GB, so all checkouts share them.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gwishart
folder=$1
copy=$folder/gwishart
mkdir -p "$cache" "$folder/lib"

# provide NAME PACKAGES makes the environment NAME, unless it was made from the same list.
provide() {
  [ "$(cat "$cache/$1/packages.txt" 2>/dev/null)" != "$2" ] || return 0
  echo "Installing into $cache/$1: $2"
  rm -rf "${cache:?}/$1"
  micromamba create --yes --quiet --prefix "$cache/$1" --override-channels -c conda-forge $2
  echo "$2" >"$cache/$1/packages.txt"
}

within() {
  name=$1
  shift
  micromamba run --prefix "$cache/$name" "$@"
}

provide r "$r_tools"
provide apple "$apple_tools"

# Objects of two Rs must not mix, so the build is in a copy. Only cargo's folder outlives a run.
rm -rf "$copy"
mkdir -p "$copy" "$folder/target"
tar cf - --exclude=.git --exclude=.scratch --exclude=target --exclude='*.o' --exclude='*.so' \
  --exclude='*.tar.gz' . | tar xf - -C "$copy"
ln -s "$folder/target" "$copy/src/rust/target"
cd "$copy"

unset R_HOME R_LIBS_SITE
export R_LIBS="$folder/lib" R_LIBS_USER="$folder/lib"
within r Rscript -e 'cat(R.version.string, "with igraph", format(packageVersion("igraph")), "\n")'
# The developer's build, as link-time optimisation would take minutes more.
within r env DEBUG=true R CMD INSTALL --library="$folder/lib" .
within r env NOT_CRAN=true Rscript tools/dev/test.R

# extendr's build script reads R's version from its headers.
export R_HOME="$cache/r/lib/R" R_INCLUDE_DIR="$cache/r/lib/R/include" RUSTFLAGS="--deny warnings"
within apple cargo check --locked --workspace --target $apple \
  --manifest-path src/rust/Cargo.toml --target-dir "$folder/apple"
