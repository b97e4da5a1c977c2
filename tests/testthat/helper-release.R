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

# The `inputs` of an earlier release's calls, with verbs that take the upgrade step of NEWS.md.
with_upgrade <- function(inputs) {
  upgraded <- function(verb, released) {
    function(...) {
      given <- list(...)
      if (inherits(given$start, "gwish_search")) {
        return(verb(...))
      }
      ranked <- is.data.frame(given[[1]]) && !all(vapply(given[[1]], is.numeric, NA))
      added <- if (ranked) replace(released, "model", "copula") else released
      do.call(verb, c(given, added[setdiff(names(added), names(given))]))
    }
  }
  plain <- list(D = NULL, model = "gaussian")
  c(inputs, list(
    gnorm = function(adj, b, D, iter, tol = NULL) {
      if (is.null(tol)) gwish_const(adj, b, D) else gnorm(adj, b, D, iter, tol)
    },
    gwish_evidence = upgraded(gwish_evidence, list(D = NULL)),
    gwish_bf = upgraded(gwish_bf, plain),
    gwish_posterior = upgraded(gwish_posterior, c(plain, edge_prior = 0.5)),
    gwish_search = upgraded(gwish_search, c(plain, edge_prior = 0.2))
  ))
}
