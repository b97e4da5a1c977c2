# Short searches for the tests of what is done with a result. They need not have converged.

short_search <- function(..., iter = 100) {
  withCallingHandlers(
    gwish_search(..., iter = iter),
    gwish_accuracy = function(warning) invokeRestart("muffleWarning")
  )
}

swiss_search <- local({
  fit <- NULL
  function() {
    if (is.null(fit)) {
      fit <<- short_search(datasets::swiss, iter = 500)
    }
    fit
  }
})

# Fertility and Agriculture are always joined, and Fertility and Education never.
constrained_search <- function() {
  prior <- matrix(0.3, 4, 4)
  prior[1, 2] <- prior[2, 1] <- 1
  prior[1, 4] <- prior[4, 1] <- 0
  short_search(datasets::swiss[1:4], edge_prior = prior)
}

edgeless_search <- function(p = 4) {
  short_search(stats::poly(1:200, p)[, , drop = FALSE], edge_prior = 0.01, model = "gaussian")
}

# The stored draws of K, spelt out one by one.
dense_draws <- function(fit) {
  draws <- fit$draws
  draw <- rep(seq_along(draws$count), draws$count)
  lapply(seq_along(draws$count), function(i) {
    K <- matrix(0, fit$p, fit$p)
    K[cbind(draws$from, draws$to)[draw == i, , drop = FALSE]] <- draws$value[draw == i]
    K + t(K) + diag(draws$diagonal[, i], fit$p)
  })
}

# A short search that is taken as converged, so that its summaries give no warning.
trusted_search <- function(...) {
  fit <- short_search(...)
  fit$converged <- TRUE
  fit
}

# Rows whose neighbouring columns have the correlation `r`, and that are independent given those.
chain_rows <- function(n, p, r = 0.5, seed = 1) {
  white <- withr::with_seed(seed, matrix(stats::rnorm(n * p), n))
  as.data.frame(white %*% chol(stats::toeplitz(r^(seq_len(p) - 1))))
}

forbidding <- function(p, u, v) {
  replace(matrix(0.2, p, p), cbind(c(u, v), c(v, u)), 0)
}

printed <- function(x, ...) {
  gsub(" +", " ", paste(utils::capture.output(print(x, ...)), collapse = " "))
}
