# Data, and their evidence by a route that shares nothing with the package.

cars_data <- function(p = 6) {
  x <- scale(datasets::mtcars[seq_len(p)]) + 0.3
  matrix(x, nrow(x), dimnames = list(NULL, colnames(x)))
}

# Of the complete graph: the product of each row's Student density given the rows before it. With
# an unknown mean, the first row has density 1 and only places the mean.
student_evidence <- function(x, delta, D, unknown_mean) {
  p <- ncol(x)
  total <- 0
  for (i in seq(1 + unknown_mean, nrow(x))) {
    before <- x[seq_len(i - 1), , drop = FALSE]
    centre <- if (unknown_mean) colMeans(before) else numeric(p)
    spread <- (D + crossprod(sweep(before, 2, centre))) * (if (unknown_mean) i / (i - 1) else 1)
    df <- delta + i - 1 - unknown_mean
    total <- total + lgamma((df + p) / 2) - lgamma(df / 2) - p / 2 * log(pi) -
      c(determinant(spread)$modulus) / 2 -
      (df + p) / 2 * log1p(stats::mahalanobis(x[i, ], centre, spread))
  }
  unname(total)
}

relabel <- function(x, order = c(3, 5, 1, 6, 2, 4)) {
  x[order, order]
}
