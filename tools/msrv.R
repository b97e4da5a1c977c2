# Finds cargo and rustc, and stops with advice unless they are as new as DESCRIPTION asks.

minimum_rust <- function() {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
  numeric_version(sub(".*rustc\\s*>=\\s*([0-9.]+).*", "\\1", requirements))
}

# The version of a Rust tool, or NULL if it does not run.
tool_version <- function(tool) {
  line <- tryCatch(
    system2(tool, "--version", stdout = TRUE, stderr = FALSE),
    error = function(e) character(),
    warning = function(w) character()
  )
  version <- regmatches(line, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", line))
  if (length(version) > 0) numeric_version(version[[1]])
}

# Folders that may hold the tools: the PATH's first, then rustup's, which a graphical R session
# often lacks.
tool_folders <- function() {
  on_path <- Sys.which("cargo")
  homes <- Sys.getenv(c("USERPROFILE", "HOME"))
  cargo_homes <- c(Sys.getenv("CARGO_HOME"), file.path(homes[nzchar(homes)], ".cargo"))
  cargo_homes <- cargo_homes[nzchar(cargo_homes)]
  folders <- c(dirname(on_path[nzchar(on_path)]), file.path(cargo_homes, "bin"))
  unique(normalizePath(folders[dir.exists(folders)], winslash = "/"))
}

# The folder of the first toolchain that is new enough.
find_rust <- function() {
  minimum <- minimum_rust()
  problem <- "No working cargo and rustc were found on the PATH or in ~/.cargo/bin."
  for (folder in tool_folders()) {
    rustc <- Sys.which(c(file.path(folder, "rustc"), "rustc"))
    rustc <- tool_version(c(rustc[nzchar(rustc)], "rustc")[[1]])
    cargo <- tool_version(file.path(folder, "cargo"))
    if (is.null(cargo) || is.null(rustc)) next
    if (min(cargo, rustc) >= minimum) {
      message("Using cargo ", cargo, " and rustc ", rustc, " from ", folder)
      return(folder)
    }
    problem <- paste0("The Rust in ", folder, " is version ", min(cargo, rustc), ".")
  }
  message(
    "\ngwishart needs Rust ", minimum, " or newer to compile.\n", problem, "\n\n",
    "  To install Rust:         follow https://rustup.rs\n",
    "  If you have rustup:      rustup update stable\n",
    "  On Windows, also run:    rustup target add x86_64-pc-windows-gnu\n\n",
    "Then install gwishart again.\n"
  )
  quit(status = 1)
}
