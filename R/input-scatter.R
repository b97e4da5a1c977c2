# A scatter matrix given in place of data becomes a sample (input-study.R).

# What counts as rounding in a scatter matrix that is scaled to a unit diagonal.
SCATTER_ROUNDING <- 1e-6

scatter_sample <- function(S, n, rules, group = NULL) {
  remembered(S, list("S", n, rules, group), {
    sample <- with_units(read_scatter(S, n, rules))
    sample$group <- group
    sample$findings <- run_checks(sample, "scatter")
    sample
  })
}

# `correlation` says whether `S` was given with a unit diagonal.
read_scatter <- function(S, n, rules) {
  if (rules$model == "copula") {
    abort("The copula uses the ranks of the rows, so it needs `data`, not `S`.")
  }
  if (inherits(S, c("psych", "hetcor", "nearPD")) && is.list(S)) {
    abort("`S` must be a matrix, not %s. %s %s", describe(S), PEARSON, RAW_TABLE)
  }
  scale <- read_scale(S, "S")
  p <- scale$p
  if (rules$search) {
    check_search_size(p, "S", rules$groups)
    check_distinct_names(scale$names, "S")
  }
  check_variables(p, "S")
  S <- dense_scale(scale)
  check_scatter(unclass(S), scale$names)
  check_scatter_rows(n, any(S != 0), rules$centre)
  correlation <- all(abs(S[diagonal_cells(p)] - 1) < SCATTER_ROUNDING) && sum(S != 0) > p
  list(
    # Standardising makes a multiple of `S` as good as `S` itself for all but the units of K. A
    # correlation matrix shows its multiple; a covariance matrix does not.
    S = if (all(correlation, rules$standardize, n > 1)) (n - 1) * S else S,
    model = "gaussian", n = n, df = max(n - rules$centre, 0), p = p, names = scale$names,
    centre = if (!rules$centre) numeric(p), missing = integer(p), correlation = correlation,
    arg = "S", rules = rules
  )
}

check_scatter_rows <- function(n, nonzero, centre) {
  if (!is_number(n) || n < 0) {
    abort_argument("n", "the number of observations behind `S`, from 0 up", n)
  }
  if (n == 0 && nonzero) {
    abort("With `n = 0` there are no data, so `S` must be zero.")
  }
  if (all(centre, n > 0, n < 1 | n == 1 & nonzero)) {
    abort(paste(
      "`n` must count more than one row, as the unknown mean uses up one. If `S` is about a known",
      "mean, as in a step of a larger model, pass `mean = \"zero\"`."
    ))
  }
}

# Correlations, as they are or times the number of rows.
find_correlations <- function(sample) {
  squares <- sample$S[diagonal_cells(sample$p)] * sample$spread^2
  equal <- all(abs(squares - squares[1L]) < SCATTER_ROUNDING * squares[1L])
  if (sample$correlation || equal && sum(sample$S != 0) > sample$p) {
    rescaled <- sample$correlation && sample$rules$search && sample$rules$standardize
    list(unit = sample$correlation, rescaled = rescaled)
  }
}

check_scatter <- function(S, names) {
  place <- function(faulty) entry_label("S", which(faulty, arr.ind = TRUE)[1, ], names)
  if (!all(is.finite(S))) {
    abort("`S` must be finite, but %s is not.", place(!is.finite(S)))
  }
  diagonal <- diagonal_cells(nrow(S))
  squares <- S[diagonal]
  if (any(squares < 0)) {
    abort("`S` must hold sums of squares, but %s is negative.", place(S < 0 & row(S) == col(S)))
  }
  unit <- S / tcrossprod(sqrt(squares + (squares == 0)))
  asymmetric <- abs(unit - t(unit)) > SCATTER_ROUNDING
  if (any(asymmetric, na.rm = TRUE)) {
    abort("`S` must be symmetric, but %s differs from its mirror image.", place(asymmetric))
  }
  unit[diagonal] <- unit[diagonal] + SCATTER_ROUNDING
  if (!has_cholesky(unit)) {
    abort(
      paste(
        "`S` is not positive semidefinite, so it is the scatter matrix of no data. Tetrachoric,",
        "polychoric, pairwise and rounded correlations can be so, and smoothing is no cure. %s"
      ),
      RAW_TABLE
    )
  }
}

has_cholesky <- function(x) {
  !is.null(tryCatch(chol.default(x), error = function(e) NULL))
}
