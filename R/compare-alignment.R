# The directions in which standardising adds much noise to a group, for
# src/rust/core/src/search/model/alignment.rs. docs/methods/compare.md has the theory.

# A direction is left alone if its variance is at most this many times the model's. Beyond that it
# is brought down, and from the square of this, all the way.
TOLERATED_VARIANCE <- 2.5

# With fewer rows than this for each variable, the inverse of the correlations is mostly noise.
ALIGNED_ROWS <- 3

# From the pooled correlations R, with inverse K. The sample variances have the covariance 2 R * R
# over n, and the model has the information (I + R * K) / 4 - (R * R)^-1 / 2 on their logs.
scale_alignment <- function(R, df) {
  K <- chol2inv(chol(R))
  p <- nrow(R)
  directions <- list()
  if (df >= ALIGNED_ROWS * p) {
    root <- chol(R * R)
    found <- eigen(root %*% tcrossprod(diag(p) + R * K, root) / 2, symmetric = TRUE)
    directions <- lapply(which(found$values > TOLERATED_VARIANCE), function(k) {
      variance <- found$values[k]
      changes <- c(crossprod(root, found$vectors[, k])) * sqrt(2 / (variance - 1))
      list(
        # Rounding must not choose the sign, as the data name the random streams.
        changes = changes * sign(sum(changes * sqrt(seq_len(p)))), variance = variance,
        share = 1 - sqrt(max(1, TOLERATED_VARIANCE^2 / variance) / variance)
      )
    })
  }
  list(inverse = K, directions = directions)
}
