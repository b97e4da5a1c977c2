# Builds the release tarball: the package with its vignettes built, and its crates vendored and
# credited. All work is done on a copy, so the crates never enter the checkout.

source("tools/dev/vendor.R")

MAX_MEGABYTES <- 10

stage <- file.path(tempfile(), "gwishart")

# R CMD build would copy cargo's target folder, which is huge, before ignoring it.
archive <- tempfile(fileext = ".tar")
ignored <- c(".git", ".scratch", "target", "*.tar.gz", "*.Rcheck", "*.o", "*.so")
run("tar", "-cf", archive, paste0("--exclude=", ignored), ".")
utils::untar(archive, exdir = stage)

crates <- vendor_crates(file.path(stage, "src", "rust", "Cargo.toml"))
writeLines(author_lines(crates), file.path(stage, "inst", "AUTHORS"), useBytes = TRUE)
writeLines(notice_lines(crates), file.path(stage, "inst", "COPYRIGHTS"), useBytes = TRUE)
cat(
  "Copyright: The gwishart authors and, for the bundled Rust crates, those in inst/AUTHORS and\n",
  "   inst/COPYRIGHTS.\n",
  file = file.path(stage, "DESCRIPTION"), append = TRUE
)

# R CMD build installs the package to run the vignettes, and `make install` has built the crates.
target <- file.path(getwd(), "src", "rust", "target")
run(
  file.path(R.home("bin"), "R"), "CMD", "build", stage,
  env = c("DEBUG=true", paste0("GWISHART_TARGET_DIR=", shQuote(target)))
)

tarball <- sprintf("gwishart_%s.tar.gz", read.dcf("DESCRIPTION", "Version"))
megabytes <- file.size(tarball) / 1e6
cat(sprintf("%s: %.1f MB\n", tarball, megabytes))
if (megabytes >= MAX_MEGABYTES) {
  stop("the tarball must be under ", MAX_MEGABYTES, " MB", call. = FALSE)
}
