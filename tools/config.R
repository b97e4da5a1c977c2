# Writes src/Makevars (or Makevars.win) from its template. There are three kinds of build:
#
#   developer  DEBUG is set, as by `make install` and devtools: incremental, and it
#              regenerates R/extendr-wrappers.R
#   offline    the crates are vendored, as by `make release`: two jobs, no network, and nothing
#              written outside the build folder
#   plain      otherwise: cargo fetches the crates named in Cargo.lock
#
# Cargo's target folder is removed afterwards, unless this is a developer build or it was there
# before. NOT_CRAN must not keep it: devtools::check() sets that, and R 4.6 warns of what is left.
# GWISHART_TARGET_DIR lends a copy of the sources the target folder of a checkout.

source("tools/msrv.R")

is_set <- function(variable) !tolower(Sys.getenv(variable)) %in% c("", "false", "0")

developer <- is_set("DEBUG")
lent_folder <- Sys.getenv("GWISHART_TARGET_DIR")
offline <- file.exists("src/rust/vendor.tar.xz") && !nzchar(lent_folder)
profile <- if (developer) "quick" else "release"
windows <- .Platform$OS.type == "windows"

rust_bin <- find_rust()
target <- find_target(rust_bin)
if (windows) {
  # The PATH of Rtools' shell is separated by colons, so C:/x is spelt /C/x.
  rust_bin <- sub("^([A-Za-z]):", "/\\1", rust_bin)
}

settings <- c(
  RUST_BIN = rust_bin,
  DEVELOPER = tolower(developer),
  TARGET_DIR = if (nzchar(lent_folder)) lent_folder else "rust/target",
  KEEP_TARGET = tolower(developer || nzchar(lent_folder) || dir.exists("src/rust/target")),
  OFFLINE = tolower(offline),
  PROFILE = profile,
  # Cargo optimises across crates only when the static library is the sole product.
  COMMAND = if (developer) "build" else "rustc --lib --crate-type staticlib --locked",
  FLAGS = paste(collapse = " ", c(
    if (offline) "--jobs 2 --offline --config rust/vendor-config.toml",
    if (!is.null(target)) c("--target", target)
  )),
  PRODUCTS = paste(c(target, profile), collapse = "/"),
  # Leaves out the standard library's unused code. Debugging symbols stay, as CRAN requires.
  LINK_FLAGS = if (Sys.info()[["sysname"]] == "Linux") "-Wl,--gc-sections" else ""
)

makevars <- if (windows) "src/Makevars.win" else "src/Makevars"
lines <- readLines(paste0(makevars, ".in"))
for (name in names(settings)) {
  lines <- gsub(paste0("@", name, "@"), settings[[name]], lines, fixed = TRUE)
}

# Binary mode keeps the line ends that make wants on Windows.
connection <- file(makevars, "wb")
writeLines(lines, connection)
close(connection)
