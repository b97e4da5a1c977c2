# Builds the release tarball: the package with its vignettes built, and its crates vendored and
# credited. All work is done on a copy, so the crates never enter the checkout.

MAX_MEGABYTES <- 10

run <- function(command, ..., stdout = "") {
  output <- system2(command, shQuote(c(...)), stdout = stdout)
  status <- if (isTRUE(stdout)) attr(output, "status") else output
  if (!is.null(status) && status != 0) {
    stop(command, " failed", call. = FALSE)
  }
  invisible(output)
}

# R CMD build would copy cargo's target folder, which is huge, before ignoring it.
copy_sources <- function(to) {
  archive <- tempfile(fileext = ".tar")
  ignored <- c(".git", ".scratch", "target", "*.tar.gz", "*.Rcheck", "*.o", "*.so")
  run("tar", "-cf", archive, paste0("--exclude=", ignored), ".")
  utils::untar(archive, exdir = to)
}

vendor_crates <- function(manifest) {
  folder <- tempfile()
  run("cargo", "vendor", "--quiet", "--locked", "--manifest-path", manifest,
    file.path(folder, "vendor"),
    stdout = FALSE
  )
  run("tar", "-cJf", file.path(dirname(manifest), "vendor.tar.xz"), "-C", folder, "vendor")
}

credit_crates <- function(manifest) {
  json <- run(
    "cargo", "metadata", "--quiet", "--locked", "--format-version=1", "--manifest-path", manifest,
    stdout = TRUE
  )
  crates <- jsonlite::fromJSON(json, simplifyVector = FALSE)$packages
  crates <- Filter(function(crate) !is.null(crate$source), crates)
  entries <- lapply(crates, function(crate) {
    authors <- trimws(sub("<.*>", "", unlist(crate$authors)))
    if (length(authors) == 0) {
      authors <- paste("the authors of", crate$name)
    }
    c(
      "", paste(crate$name, crate$version),
      paste("  Authors:", paste(authors, collapse = ", ")),
      paste("  Licence:", crate$license),
      sprintf("  Source: %s", crate$repository)
    )
  })
  c(
    "This package bundles the Rust crates below in src/rust/vendor.tar.xz, each with its own",
    "licence files. Their authors hold the copyright in them.",
    unlist(entries)
  )
}

stage <- file.path(tempfile(), "gwishart")
manifest <- file.path(stage, "src", "rust", "Cargo.toml")
copy_sources(stage)
vendor_crates(manifest)
writeLines(credit_crates(manifest), file.path(stage, "inst", "AUTHORS"), useBytes = TRUE)
cat(
  "Copyright: The gwishart authors and, for the bundled Rust crates, those in inst/AUTHORS.\n",
  file = file.path(stage, "DESCRIPTION"), append = TRUE
)
run(file.path(R.home("bin"), "R"), "CMD", "build", stage)

tarball <- sprintf("gwishart_%s.tar.gz", read.dcf("DESCRIPTION", "Version"))
megabytes <- file.size(tarball) / 1e6
cat(sprintf("%s: %.1f MB\n", tarball, megabytes))
if (megabytes >= MAX_MEGABYTES) {
  stop("the tarball must be under ", MAX_MEGABYTES, " MB", call. = FALSE)
}
