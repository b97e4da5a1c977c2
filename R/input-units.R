# The units of the data, against those of the prior.

# A Gaussian sample with its `spread`: if the rules say so, what scale() would divide by.
with_units <- function(sample) {
  sample$spread <- rep(1, sample$p)
  centre <- sample$rules$centre
  if (!sample$rules$standardize || sample$df == 0) {
    return(sample)
  }
  squares <- sample$S[diagonal_cells(sample$p)]
  if (any(squares == 0)) {
    abort(
      "`%s` has no variance, at double precision, in %s, which cannot be standardised.",
      sample$arg, column_label(which.min(squares), sample$names)
    )
  }
  sample$spread <- sqrt(squares / if (centre) sample$df else max(sample$df - 1, min(sample$df, 1)))
  sample$S <- sample$S / sample$spread / rep(sample$spread, each = sample$p)
  sample
}

# Standard deviations within this factor of 1 are as good as standardised, so `D` has one meaning.
STANDARD_FACTOR <- 1.05

find_unasked_scaling <- function(sample) {
  if (sample$model == "gaussian" && sample$rules$unasked && sample$rules$scale == "given") {
    distance <- abs(log(sample$spread))
    worst <- which.max(distance)
    if (distance[worst] > log(STANDARD_FACTOR)) in_columns(worst, spread = sample$spread[worst])
  }
}

# A mean is plainly not zero if it is this far from it, in standard deviations and standard errors.
OFF_ZERO <- c(deviations = 0.5, errors = 6)

# With `mean = "zero"`, means that are not zero pass for correlations.
find_off_zero <- function(sample) {
  if (sample$rules$centre || sample$model == "copula") {
    return(NULL)
  }
  is_off <- function(x) {
    x <- x[!is.na(x)]
    n <- length(x)
    centre <- sum(x) / n
    bound <- max(OFF_ZERO[["deviations"]], OFF_ZERO[["errors"]] / sqrt(n))
    n >= 20L && isTRUE(centre^2 > bound^2 * sum((x - centre)^2) / (n - 1))
  }
  first <- Position(is_off, sample$columns)
  if (!is.na(first)) in_columns(first, mean = mean(sample$columns[[first]], na.rm = TRUE))
}
