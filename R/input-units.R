# The units of the data, against those of the prior.
#
# With D = I, multiplying two variables by s and t lowers the log Bayes factor of their edge by
# about log(s t). So each variance may be this factor from 1, and their geometric mean a smaller
# one, before the default prior draws a warning.
VARIANCE_FACTOR <- c(each = 20, typical = 8)

# The sample of input-data.R for the columns divided as by scale(), with the divisors in `spread`.
standardize_sample <- function(sample) {
  squares <- sample$S[diagonal_cells(sample$p)]
  if (sample$n > 0 && any(squares == 0)) {
    abort(
      "`%s` has no variance, at double precision, in %s, which cannot be standardised.",
      sample$arg, column_label(which.min(squares), sample$names)
    )
  }
  sample$spread <- if (sample$n > 0) sqrt(squares / max(sample$n - 1, 1)) else rep(1, sample$p)
  sample$S <- sample$S / sample$spread / rep(sample$spread, each = sample$p)
  sample
}

# For a sample that is not standardised, with `df` degrees of freedom.
check_units <- function(sample, df, default_prior) {
  if (is_correlation(sample)) {
    return(warn(
      paste(
        "`S` looks like a correlation matrix, but is taken as sums of squares and products.",
        "For standardised data, pass `(n - 1) * S`."
      ),
      class = "gwish_scale"
    ))
  }
  if (default_prior && df > 0) {
    squares <- sample$S[diagonal_cells(sample$p)]
    distance <- log(squares / df)
    if (max(abs(distance)) > log(VARIANCE_FACTOR[["each"]]) ||
      abs(sum(distance)) > sample$p * log(VARIANCE_FACTOR[["typical"]])) {
      warn_units(sample, df, squares / df, which.max(abs(distance)))
    }
  }
}

is_correlation <- function(sample) {
  sample$arg == "S" && all(abs(sample$S[diagonal_cells(sample$p)] - 1) < SCATTER_ROUNDING) &&
    sum(sample$S != 0) > sample$p
}

# A mean is plainly not zero if it is this far from it, in standard deviations and standard errors.
OFF_ZERO <- c(deviations = 0.5, errors = 6)

# With `mean = "zero"`, means that are not zero pass for correlations. Returns whether it warned.
warn_off_zero <- function(columns) {
  is_off <- function(x) {
    x <- x[!is.na(x)]
    n <- length(x)
    centre <- sum(x) / n
    bound <- max(OFF_ZERO[["deviations"]], OFF_ZERO[["errors"]] / sqrt(n))
    n >= 20L && isTRUE(centre^2 > bound^2 * sum((x - centre)^2) / (n - 1))
  }
  first <- Position(is_off, columns)
  if (!is.na(first)) {
    warn(
      paste(
        "`mean = \"zero\"` was given, but %s of `data` has a mean of %s. Means that are not zero",
        "create edges. Leave `mean` out, or centre the data."
      ),
      column_label(first, names(columns)), format(mean(columns[[first]], na.rm = TRUE), digits = 2),
      class = "gwish_scale"
    )
  }
  !is.na(first)
}

warn_units <- function(sample, df, variances, worst) {
  about_zero <- df == sample$n
  finding <- sprintf(
    "%s has a %s of %s", column_label(worst, sample$names),
    if (about_zero) "mean square" else "variance", format(variances[worst], digits = 2)
  )
  cause <- if (sample$arg == "data") {
    sprintf("In `data`, %s.", finding)
  } else if (min(variances) < 1) {
    sprintf("By `S`, %s. If `S` is a covariance matrix, pass `(n - 1) * S`.", finding)
  } else {
    sprintf("By `S`, %s.", finding)
  }
  warn(
    paste(
      "%s The default prior suits variances near 1, so the units may decide the answer. Pass",
      "`standardize = TRUE`, or a `D` on the scale of the data.%s"
    ),
    cause, if (about_zero) " `mean = \"zero\"` also needs data whose mean is zero." else "",
    class = "gwish_scale", data = list(variances = stats::setNames(variances, sample$names))
  )
}
