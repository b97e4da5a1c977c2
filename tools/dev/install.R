# Installs the package into R's first library, or into the user's own if that is read-only.

target <- .libPaths()[1]
if (file.access(target, mode = 2) != 0) {
  target <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(target, recursive = TRUE, showWarnings = FALSE)
}
quit(status = tools::Rcmd(c("INSTALL", paste0("--library=", shQuote(target)), ".")))
