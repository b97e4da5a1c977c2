# The units of the data, against those of the prior.
#
# With D = I, multiplying two variables by s and t lowers the log Bayes factor of their edge by
# about log(s t). So each variance may be this factor from 1, and their geometric mean a smaller
# one, before the default prior draws a warning.
VARIANCE_FACTOR <- c(each = 20, typical = 8)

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

find_odd_units <- function(sample) {
  rules <- sample$rules
  if (sample$model == "copula" || rules$standardize || rules$own_scale || sample$df == 0) {
    return(NULL)
  }
  variances <- sample$S[diagonal_cells(sample$p)] / sample$df
  distance <- log(variances)
  if (max(abs(distance)) > log(VARIANCE_FACTOR[["each"]]) ||
    abs(sum(distance)) > sample$p * log(VARIANCE_FACTOR[["typical"]])) {
    names(variances) <- sample$names
    in_columns(which.max(abs(distance)), variances = variances, about_zero = !rules$centre)
  }
}

# Standard deviations within this factor of 1 are as good as standardised, so `D` has one meaning.
STANDARD_FACTOR <- 1.05

find_unasked_scaling <- function(sample) {
  if (sample$model == "gaussian" && sample$rules$unasked && sample$rules$own_scale) {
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
