# The result of a search, from what Rust found: see src/rust/src/search_result.rs.

SEARCH_FORMAT <- 4L

# `earlier` is the result that the search went on from, if any.
new_search <- function(found, setup, settings, earlier = NULL) {
  edges <- found$indicators[[1L]]
  group <- found$groups[[1L]]
  units <- setup$units
  symmetric <- function(...) pair_matrix(setup$names, ...)
  diagnostics <- search_diagnostics(found, setup, settings)
  fit <- structure(
    c(
      list(
        format = SEARCH_FORMAT,
        edge_probs = symmetric(edges$probabilities), edge_error = symmetric(edges$errors),
        edge_log_bf = symmetric(edges$evidence),
        precision = symmetric(group$precision, group$diagonal) / tcrossprod(units),
        partial = symmetric(group$partial, 1) * tcrossprod(sign(units)),
        size = matrix(found$size, ncol = settings$chains),
        converged = length(diagnostics$problems) == 0L, diagnostics = diagnostics,
        draws = pooled_draws(earlier$draws, found$earlier_thinning, in_units(group$draws, units))
      ),
      fitted_fields(setup, group$margins),
      list(
        seed = settings$seed,
        state = list(
          setup = setup, run = found$state, settings = settings[c("tol", "effort", "iter")]
        )
      )
    ),
    class = "gwish_search"
  )
  with_bayes_factors(fit, resolved_edge_bf(fit, fit$edge_log_bf, symmetric(edges$log_odds_errors)))
}

# The symmetric matrix whose upper triangle holds `values`, column by column.
pair_matrix <- function(names, values, diagonal = 0) {
  p <- length(names)
  x <- matrix(0, p, p, dimnames = list(names, names))
  x[upper.tri(x)] <- values
  x <- x + t(x)
  x[diagonal_cells(p)] <- diagonal
  x
}

# Draws of K for variables that were divided by `units`, as those of the variables themselves.
in_units <- function(draws, units) {
  draws$diagonal <- matrix(draws$diagonal / units^2, length(units))
  draws$value <- draws$value / (units[draws$from] * units[draws$to])
  draws
}

# The state of a search holds no draws. So those of an `earlier` result join the `later` ones here,
# if they still count: the sweeps that are multiples of `thinning`, chain by chain.
pooled_draws <- function(earlier, thinning, later) {
  if (is.null(earlier) || is.null(thinning)) {
    return(later)
  }
  both <- Map(c, earlier[names(later)], later)
  kept <- which(both$sweep %% thinning == 0)
  kept <- kept[order(both$chain[kept], both$sweep[kept])]
  edges <- sequence(both$count[kept], (cumsum(both$count) - both$count + 1L)[kept])
  c(
    lapply(both[c("chain", "sweep", "count")], `[`, kept),
    list(diagonal = matrix(both$diagonal, nrow(later$diagonal))[, kept, drop = FALSE]),
    lapply(both[intersect(c("from", "to", "value", "differs"), names(both))], `[`, edges)
  )
}
