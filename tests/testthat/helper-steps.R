# Geweke's (2004) test of gwish_step(): drawing data given K, and then a step given the data, must
# keep the prior. bench/steps.R runs it for longer.

# The z-score of the mean of each column against 0, with its error from 20 batches.
batch_z <- function(x) {
  batches <- rowsum(x, ceiling(20 * seq_len(nrow(x)) / nrow(x))) * 20 / nrow(x)
  colMeans(batches) / (apply(batches, 2, stats::sd) / sqrt(20))
}

# E q^k, for the probability q that the edges share.
edge_moment <- function(prior, k) {
  if (is.list(prior)) beta(prior$a + k, prior$b) / beta(prior$a, prior$b) else prior^k
}

# Statistics of a state, each with mean 0 under its prior.
prior_statistics <- function(state) {
  A <- state$graph
  K <- state$precision
  p <- nrow(K)
  D <- if (is.null(state$D)) diag(p) else state$D
  size <- sum(A) / 2
  freedom <- p * state$delta + 2 * size
  trace <- (sum(K * D) - freedom) / sqrt(2 * freedom)
  margins <- stats::pchisq(diag(D) / diag(chol2inv(chol(K))), state$delta)
  of_precision <- c(
    trace = trace, trace_squared = trace^2 - 1, margins = mean(margins) - 1 / 2,
    margins_squared = mean(margins^2) - 1 / 3
  )
  if (is.null(state$edge_prior)) {
    return(of_precision)
  }
  q <- function(k) edge_moment(state$edge_prior, k)
  pairs <- choose(p, 2)
  c(
    of_precision,
    size = size - pairs * q(1), two_edges = choose(size, 2) - choose(pairs, 2) * q(2),
    triangles = sum(A %*% A * A) / 6 - choose(p, 3) * q(3)
  )
}

# One update of delta given G and K, under the prior log(delta) ~ U(log(range)). The exchange
# algorithm (Murray, Ghahramani and MacKay, 2006) needs a draw in place of two constants.
exchange_delta <- function(state, range) {
  delta <- state$delta
  proposal <- delta * exp(stats::runif(1, -0.5, 0.5))
  if (proposal < range[1] || proposal > range[2]) {
    return(delta)
  }
  other <- suppressMessages(rgwish(1, state$graph, proposal, state$D, threads = 1))
  gap <- determinant(state$precision)$modulus - determinant(other)$modulus
  if (log(stats::runif(1)) < (proposal - delta) * gap / 2) proposal else delta
}

# The statistics at each step after a tenth as many for burn-in, and the last `state`. With `range`,
# delta is sampled too.
geweke <- function(state, steps, rows = 2, range = NULL) {
  p <- nrow(state$graph)
  one_step <- function(i) {
    x <- backsolve(chol(state$precision), matrix(stats::rnorm(p * rows), p))
    delta <- if (!is.null(range)) exchange_delta(state, range)
    state <<- gwish_step(state, tcrossprod(x), rows, delta = delta)
    place <- if (!is.null(range)) log(delta / range[1]) / log(range[2] / range[1])
    c(prior_statistics(state), delta = place - 1 / 2, delta_squared = place^2 - 1 / 3)
  }
  lapply(seq_len(steps / 10), one_step)
  list(statistics = do.call(rbind, lapply(seq_len(steps), one_step)), state = state)
}

# The share of `steps` steps in which each pair is an edge, after a tenth as many for burn-in.
edge_shares <- function(state, S, n, steps, sweeps = 1) {
  state <- gwish_step(state, S, n, sweeps = ceiling(steps * sweeps / 10))
  total <- 0
  for (i in seq_len(steps)) {
    state <- gwish_step(state, S, n, sweeps = sweeps)
    total <- total + state$graph
  }
  structure(total / steps, stand_in = summary(state)$stand_in)
}
