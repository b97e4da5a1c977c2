# Installs fixtures/linker, a package that uses gwishart.h, and returns its library.
install_linker <- function(source = testthat::test_path("fixtures", "linker")) {
  folder <- tempfile("linker")
  library <- file.path(folder, "library")
  dir.create(library, recursive = TRUE)
  file.copy(source, folder, recursive = TRUE, copy.mode = FALSE)
  # R CMD check sets R_TESTS to a file that a further R would not find.
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  output <- system2(
    file.path(R.home("bin"), "R"),
    c("CMD", "INSTALL", "--no-test-load", "-l", shQuote(c(library, file.path(folder, "linker")))),
    stdout = TRUE, stderr = TRUE
  )
  if (!is.null(attr(output, "status"))) {
    stop(paste(output, collapse = "\n"))
  }
  library
}

linked <- function(routine, ...) {
  .Call(routine, ..., PACKAGE = "linker")
}

c_const <- function(adj, delta = 3, D = NULL, tol = 0, seed = 1L, count = 1L) {
  adj <- if (!is.null(adj)) `storage.mode<-`(adj, "integer")
  linked("c_log_const", adj, delta, D, tol, seed, count)
}
