# The crates of a release: their sources, and their authors' notices.

NOTICE_FILES <- "^(licen[cs]e|copying|copyright|notice|authors|unlicense)"
BINARY_FILES <- "\\.(a|o|obj|lib|dll|so|dylib|exe|wasm)$"

# A crate that is published without its licence gets the one in its repository, which is kept
# here under that repository's name.
SPARE_NOTICES <- "tools/dev/notices"

run <- function(command, ..., stdout = "", env = character()) {
  output <- system2(command, shQuote(c(...)), stdout = stdout, env = env)
  status <- if (isTRUE(stdout)) attr(output, "status") else output
  if (!is.null(status) && status != 0) {
    stop(command, " failed", call. = FALSE)
  }
  invisible(output)
}

# Cargo's record of each crate in Cargo.lock, with its `folder` in `vendor`, and whether an install
# on any platform has it `built`.
fetch_crates <- function(manifest, vendor) {
  cargo <- function(...) {
    run("cargo", ..., "--quiet", "--locked", "--manifest-path", manifest, stdout = TRUE)
  }
  cargo("vendor", "--versioned-dirs", vendor)
  built <- cargo("tree", "--edges=normal,build", "--target=all", "--prefix=none")
  built <- sub("^(\\S+) v(\\S+).*", "\\1-\\2", built)
  lapply(list.files(vendor, full.names = TRUE), function(folder) {
    c(read_package(folder), list(folder = folder, built = basename(folder) %in% built))
  })
}

# The fields that the credits need, from a manifest in the regular form that cargo publishes.
read_package <- function(folder) {
  text <- paste(readLines(file.path(folder, "Cargo.toml"), encoding = "UTF-8"), collapse = "\n")
  fields <- c("name", "version", "authors", "license", "repository")
  lapply(stats::setNames(nm = fields), function(field) {
    pattern <- sprintf("\n%s = (\\[[^]]*\\]|\"[^\n]*\")", field)
    value <- regmatches(text, regexec(pattern, text))[[1]][2]
    if (!is.na(value)) unlist(jsonlite::fromJSON(sub(",\\s*\\]$", "]", value)))
  })
}

notices_of <- function(crate) {
  list.files(crate$folder, NOTICE_FILES, ignore.case = TRUE, full.names = TRUE)
}

supply_notice <- function(crate) {
  spare <- file.path(SPARE_NOTICES, basename(c(crate$repository, crate$name)[1]))
  if (!file.exists(spare)) {
    stop(crate$name, " has no licence file: put its repository's in ", spare, call. = FALSE)
  }
  file.copy(spare, file.path(crate$folder, "LICENSE"))
}

# Cargo wants the manifest of every crate in Cargo.lock, but no code of those it does not build.
empty_crate <- function(crate) {
  checksums <- file.path(crate$folder, ".cargo-checksum.json")
  kept <- c(checksums, file.path(crate$folder, "Cargo.toml"), notices_of(crate))
  present <- list.files(crate$folder, all.files = TRUE, full.names = TRUE, no.. = TRUE)
  unlink(setdiff(present, kept), recursive = TRUE)
  dir.create(file.path(crate$folder, "src"))
  file.create(file.path(crate$folder, "src", "lib.rs"))
  package <- jsonlite::fromJSON(checksums)$package
  writeLines(sprintf("{\"files\":{},\"package\":\"%s\"}", package), checksums)
}

# Writes vendor.tar.xz beside the manifest, and returns the crates that are built.
vendor_crates <- function(manifest) {
  vendor <- file.path(tempfile(), "vendor")
  crates <- fetch_crates(manifest, vendor)
  for (crate in crates) {
    if (!crate$built) {
      empty_crate(crate)
    } else if (length(notices_of(crate)) == 0) {
      supply_notice(crate)
    }
  }
  binaries <- list.files(vendor, BINARY_FILES, recursive = TRUE)
  if (length(binaries) > 0) {
    stop("prebuilt binaries among the crates: ", toString(binaries), call. = FALSE)
  }
  run("tar", "-cJf", file.path(dirname(manifest), "vendor.tar.xz"), "-C", dirname(vendor), "vendor")
  Filter(function(crate) crate$built, crates)
}

author_lines <- function(crates) {
  entries <- lapply(crates, function(crate) {
    authors <- trimws(sub("<.*>", "", crate$authors))
    if (length(authors) == 0) {
      authors <- paste("the authors of", crate$name)
    }
    c(
      "", paste(crate$name, crate$version),
      paste("  Authors:", toString(authors)),
      paste("  Licence:", crate$license),
      sprintf("  Source: %s", crate$repository)
    )
  })
  c(
    "This package is built with the Rust crates below, which are in src/rust/vendor.tar.xz. Their",
    "authors hold the copyright in them, and their notices are in the file COPYRIGHTS. Of the",
    "other crates in that archive, which are never built, it has only manifests and notices.",
    unlist(entries)
  )
}

# An installed package has the crates' code but not their folders. Equal texts are given once.
notice_lines <- function(crates) {
  files <- unlist(lapply(crates, notices_of))
  texts <- vapply(files, function(file) {
    paste(readLines(file, warn = FALSE, encoding = "UTF-8"), collapse = "\n")
  }, "")
  owners <- split(file.path(basename(dirname(files)), basename(files)), match(texts, texts))
  rule <- strrep("=", 80)
  entries <- Map(function(names, text) c("", rule, names, rule, "", text), owners, unique(texts))
  c("The notices of the Rust crates that this package is built with.", unlist(entries))
}
