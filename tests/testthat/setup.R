# The advice to loosen `tol` depends on the clock, so it could come in any test.
withr::local_options(gwishart.advice = FALSE, .local_envir = testthat::teardown_env())
