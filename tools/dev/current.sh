#!/bin/sh
# Tests on what users and CRAN have, where `make test` has Debian's older R: the R tests on today's
# R, igraph, Matrix and future, built with the oldest Rust allowed.
# Usage: tools/dev/current.sh FOLDER, where FOLDER keeps the builds between runs.
set -eu
. tools/dev/conda.sh

folder=$1
copy=$folder/gwishart
provide r

# Objects of two Rs must not mix, so the build is in a copy. Only cargo's folder outlives a run.
rm -rf "$copy"
mkdir -p "$copy" "$folder/lib"
tar cf - --exclude=.git --exclude=.scratch --exclude=target --exclude='*.o' --exclude='*.so' \
  --exclude='*.tar.gz' . | tar xf - -C "$copy"
cd "$copy"

unset R_HOME R_LIBS_SITE
export R_LIBS="$folder/lib" R_LIBS_USER="$folder/lib"
within r Rscript -e 'cat(R.version.string, "with igraph", format(packageVersion("igraph")), "\n")'
within r env DEBUG=true GWISHART_TARGET_DIR="$folder/target" R CMD INSTALL --library="$folder/lib" .
within r env NOT_CRAN=true Rscript tools/dev/test.R
