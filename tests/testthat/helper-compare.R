# The model of `gwish_compare()` on two variables with correlations `r`, by numerical integration.
# With its diagonal integrated out, a group's likelihood of K_12 = k over that of 0 is
# exp(-k D_12) E exp(-D_22 k^2 / 2 K_11), for K_11 ~ Gamma(delta / 2, D_11 / 2).
integrate_two <- function(r, n, edge = 0.2, differs = 0.5, scale = 0.15, delta = 3) {
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  df <- n - 1
  share <- df / sum(df)
  pooled <- matrix(c(sum(df), sum(df * r), sum(df * r), sum(df)), 2)
  sigma <- scale * max(1, (sum(df) - 2) * solve(diag(2) + pooled)[1, 1]) / sqrt(2)
  step <- min(sigma, 1 / sqrt(max(n))) / 2
  reach <- max(abs(r) / (1 - r^2)) * 1.5 + 10 / sqrt(min(n))
  k <- seq(-reach, reach, by = step)
  log_likelihood <- vapply(seq_along(r), function(g) {
    shape <- (2 + share[g] * (delta - 2) + df[g]) / 2
    d <- share[g] + df[g]
    logs <- seq(-4, 4, by = min(0.05, 0.5 / sqrt(shape)))
    weights <- stats::dgamma(exp(logs), shape, d / 2, log = TRUE) + logs
    vapply(k, function(k) log_sum(weights - d * k^2 / 2 / exp(logs)), 0) - log_sum(weights) -
      k * df[g] * r[g]
  }, k)
  blurred <- apply(log_likelihood, 2, function(x) {
    vapply(k, function(c) log_sum(x + stats::dnorm(k, c, sigma, log = TRUE)), 0) + log(step)
  })
  constant <- log(2 * sqrt(pi)) + lgamma((delta + 1) / 2) - lgamma(delta / 2)
  logs <- c(log_sum(rowSums(log_likelihood)), log_sum(rowSums(blurred))) + log(step) - constant
  weights <- c(log(1 - edge), log(edge * c(1 - differs, differs)) + logs)
  probs <- exp(weights - log_sum(weights))
  list(edge = 1 - probs[1], differs = probs[3], log_bf = logs[2] - logs[1])
}

correlations_of_two <- function(r) {
  stats::setNames(lapply(r, function(r) matrix(c(1, r, r, 1), 2)), letters[seq_along(r)])
}

# A precision matrix with a unit diagonal: a ring with partial correlations of 0.15 to 0.3, and some
# chords of either sign.
ring_precision <- function(p) {
  K <- matrix(0, p, p)
  K[cbind(seq_len(p), seq_len(p) %% p + 1)] <- -rep_len(c(0.15, 0.3, 0.225), p)
  from <- seq(1, p - 3, by = 2)
  K[cbind(from, from + 3)] <- rep_len(c(0.2, -0.15), length(from))
  K + t(K) + diag(p)
}

rows_of_precision <- function(K, n) {
  x <- matrix(stats::rnorm(n * nrow(K)), n) %*% chol(solve(K))
  `colnames<-`(x, paste0("x", seq_len(nrow(K))))
}

without_edges <- function(K, pairs) {
  replace(K, rbind(pairs, pairs[, 2:1]), 0)
}
