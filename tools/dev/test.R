# Runs the test files whose names match FILTER against the installed package.

filter <- Sys.getenv("FILTER")
testthat::test_dir(
  "tests/testthat",
  filter = if (nzchar(filter)) filter,
  package = "gwishart", load_package = "installed", stop_on_warning = TRUE,
  reporter = testthat::SummaryReporter$new(show_praise = FALSE, omit_dots = TRUE)
)
