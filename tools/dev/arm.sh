#!/bin/sh
# The NEON code, on any Linux machine: the tests of the kernels and the chains under emulation, a
# look at their disassembly, and a type check of the whole package for Apple silicon.
# Usage: tools/dev/arm.sh FOLDER, where FOLDER keeps the builds between runs.
set -eu
. tools/dev/conda.sh

folder=$1
# Emulated arithmetic is up to a hundred times slower, so the samplers get one or two tests each.
tests=${FILTER:-"numeric:: chain:: diagnostics::weights search::predict:: truncated_normals
  thresholds_forget exact_draws_follow the_windowed_chain the_graph_g5 reductions_agree
  growth::tests::it_agrees_with_quadrature it_agrees_with_the_series both_chains_agree
  the_identity_needs_no_dense_matrix"}
linux=aarch64-unknown-linux-gnu
provide arm
mkdir -p "$folder"

# Symbols of this kind name the kernel that a generic function was compiled for.
export RUSTFLAGS="--deny warnings -C symbol-mangling-version=v0"
build() {
  command=$1
  shift
  within arm env CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
    cargo "$command" --release --locked --manifest-path src/rust/Cargo.toml \
    --target-dir "$folder" "$@"
}

# The release profile, so that the code examined is the code that users get.
build test --package gwishart-core --lib --target $linux --no-run \
  --message-format json-render-diagnostics >"$folder/build.json"
program=$(sed -n 's/.*"executable":"\([^"]*\)".*/\1/p' "$folder/build.json")

aarch64-linux-gnu-objdump --disassemble --demangle --no-show-raw-insn "$program" >"$folder/code.txt"
Rscript tools/dev/fma.R "$folder/code.txt"

# From the crate's folder, as cargo would.
(cd src/rust/core && qemu-aarch64 -L /usr/aarch64-linux-gnu "$program" --quiet $tests)

# extendr's build script reads R's version from its headers.
R_HOME=$(R RHOME)
R_INCLUDE_DIR=$(Rscript -e 'cat(R.home("include"))')
export R_HOME R_INCLUDE_DIR
build check --workspace --target aarch64-apple-darwin
