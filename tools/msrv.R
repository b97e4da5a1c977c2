# Finds cargo and rustc, and stops with advice unless they are as new as DESCRIPTION asks, and
# can build for this R.

minimum_rust <- function() {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
  numeric_version(sub(".*rustc\\s*>=\\s*([0-9.]+).*", "\\1", requirements))
}

# The lines that a tool prints, or none if it does not run.
tool_output <- function(tool, args) {
  tryCatch(
    system2(tool, args, stdout = TRUE, stderr = FALSE),
    error = function(e) character(),
    warning = function(w) character()
  )
}

tool_version <- function(tool) {
  line <- tool_output(tool, "--version")
  version <- regmatches(line, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", line))
  if (length(version) > 0) numeric_version(version[[1]])
}

# Folders that may hold the tools: the PATH's first, then those of rustup, Homebrew and MacPorts,
# which a graphical R session often lacks.
tool_folders <- function() {
  on_path <- Sys.which("cargo")
  homes <- Sys.getenv(c("USERPROFILE", "HOME"))
  cargo_homes <- c(Sys.getenv("CARGO_HOME"), file.path(homes[nzchar(homes)], ".cargo"))
  cargo_homes <- cargo_homes[nzchar(cargo_homes)]
  on_mac <- c(outer(c("/opt/homebrew", "/usr/local"), c("/bin", "/opt/rustup/bin"), paste0))
  folders <- c(
    dirname(on_path[nzchar(on_path)]), file.path(cargo_homes, "bin"), on_mac, "/opt/local/bin"
  )
  unique(normalizePath(folders[dir.exists(folders)], winslash = "/"))
}

rustc_in <- function(folder) {
  found <- Sys.which(c(file.path(folder, "rustc"), "rustc"))
  c(found[nzchar(found)], "rustc")[[1]]
}

# The folder of the first toolchain that is new enough.
find_rust <- function() {
  minimum <- minimum_rust()
  problem <- "No working cargo and rustc were found on the PATH or in ~/.cargo/bin."
  for (folder in tool_folders()) {
    rustc <- tool_version(rustc_in(folder))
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

# The target that cargo must be given, or NULL if its own will do. Rust's own is wrong on Windows,
# where R is built with Rtools, and on Apple silicon if just one of R and Rust is for Intel.
find_target <- function(folder, system = Sys.info()[["sysname"]], arch = R.version$arch) {
  rustc <- rustc_in(folder)
  arm <- arch %in% c("aarch64", "arm64")
  target <- switch(system,
    Windows = if (arm) "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu",
    Darwin = if (arm || arch == "x86_64") paste0(if (arm) "aarch64" else arch, "-apple-darwin")
  )
  if (is.null(target) || paste("host:", target) %in% tool_output(rustc, "-vV")) {
    return(NULL)
  }
  if (!all(dir.exists(tool_output(rustc, c("--print", "target-libdir", "--target", target))))) {
    message(
      "\nThis R needs code for ", target, ", which the Rust in ", folder, " cannot build yet.\n\n",
      "  With rustup, run:   rustup target add ", target, "\n",
      if (target == "x86_64-apple-darwin") {
        "  Better, on Apple silicon: install the arm64 build of R, which needs no emulation.\n"
      },
      "\nThen install gwishart again.\n"
    )
    quit(status = 1)
  }
  target
}
