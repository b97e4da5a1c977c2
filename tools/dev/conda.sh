# Tools from conda-forge, for the scripts that source this file.

# They take a few GB, so all checkouts share them.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gwishart

packages_of() {
  case $1 in
    r) echo "r-base=4.5 rust=1.84 r-igraph=2 r-matrix r-future r-posterior r-testthat r-withr" \
      "r-generics r-haven r-rcpp r-readr make" ;;
    # conda-forge has the library for Apple silicon from Rust 1.85.
    arm) echo "rust=1.85 rust-std-aarch64-apple-darwin rust-std-aarch64-unknown-linux-gnu" ;;
    lint) echo "actionlint shellcheck" ;;
  esac
}

# provide NAME makes the environment NAME, unless it was made from the same list.
provide() {
  packages=$(packages_of "$1")
  [ "$(cat "$cache/$1/packages.txt" 2>/dev/null)" != "$packages" ] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba on the PATH, to fetch from conda-forge: $packages" >&2
    echo "Install it as its manual says, and try again. make test works without it." >&2
    exit 1
  fi
  echo "Installing into $cache/$1: $packages"
  rm -rf "${cache:?}/$1"
  mkdir -p "$cache"
  micromamba create --yes --quiet --prefix "$cache/$1" --override-channels -c conda-forge $packages
  echo "$packages" >"$cache/$1/packages.txt"
}

# within NAME COMMAND runs the command in that environment.
within() {
  name=$1
  shift
  micromamba run --prefix "$cache/$name" "$@"
}
