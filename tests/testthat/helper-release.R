# `arguments` are those of each function in an earlier release.
expect_arguments_kept <- function(arguments) {
  for (name in names(arguments)) {
    old <- arguments[[name]]
    now <- names(formals(getExportedValue("gwishart", name)))
    testthat::expect_identical(intersect(now, old), old, label = name)
    by_position <- old[cumsum(old == "...") == 0]
    testthat::expect_identical(now[seq_along(by_position)], by_position, label = name)
  }
}
