# Which of the chains' estimates of a Bayes factor are resolved, and what holds of the rest. The
# method is in docs/methods/search.md.

# A run can miss states that would take up this many of its sweeps, if its chains mix quickly.
MISSED_SWEEPS <- 5

# An estimate is resolved only if the standard error of its logarithm is at most this.
MOST_LOG_ERROR <- 0.4

# Bounds allow for this many standard errors. However skewed an unbiased estimate is, it is above
# its mean divided by `MARKOV` with a chance of at most `MARKOV`.
BOUND_ERRORS <- 2.5
MARKOV <- 1e-3

# The `log_bf` to report for each `estimate`, and whether it is a `bound`. A bound lies between zero
# and the truth, and NA stands where not even the sign is known.
#
# `prob` is the posterior probability, `error` the standard error of its log odds, and `sweeps` the
# number of sweeps that the chains are worth. `trusted` marks the pairs whose estimates hold even if
# the chains have never seen them present.
resolved_bf <- function(estimate, prob, error, sweeps, log_prior_odds, trusted = FALSE) {
  error[is.na(error)] <- Inf
  likely <- prob > 0.5
  rare <- pmin(prob, 1 - prob)
  missed <- MISSED_SWEEPS / sweeps
  resolved <- error <= MOST_LOG_ERROR & (rare >= missed | trusted & !likely)

  # The most that the rarer side can have, and the log of the least over its estimate.
  spread <- BOUND_ERRORS * pmin(error, 1)
  most <- pmin(rare * (1 + spread * (1 - rare)) + missed, 1)
  least <- log(pmax(1 - spread, MARKOV))
  # A small prior raises the bound, but also the barriers that hide a rival graph from the chains.
  # So only the square root of its odds is counted.
  counted <- pmax(log_prior_odds, log_prior_odds / 2)
  lower <- ifelse(likely, -stats::qlogis(most) - counted, estimate + least)
  upper <- ifelse(likely, estimate - least, estimate + stats::qlogis(most) - stats::qlogis(rare))
  # The error of an absence that was never seen is not known.
  upper[likely & rare < missed] <- Inf

  bound <- !resolved & (lower > 0 | upper < 0)
  bound[is.na(bound)] <- FALSE
  log_bf <- ifelse(bound, ifelse(lower > 0, lower, upper), estimate)
  log_bf[!bound & !resolved] <- NA
  list(log_bf = log_bf, bound = bound)
}

# The same for the matrices of `estimate` and `error` of the search `x`.
resolved_edge_bf <- function(x, estimate, error) {
  upper <- upper.tri(estimate)
  log_prior_odds <- edge_log_prior_odds(x)
  prob <- x$edge_probs[upper]
  sweeps <- length(x$size) / sqrt(edge_slowness(x)[upper]) / latent_slowness(x)[upper]
  trusted <- FALSE
  if (any(prob * sweeps < MISSED_SWEEPS * MOST_BARRIER)) {
    hidden <- hidden_presence(x, estimate, log_prior_odds)
    sweeps <- sweeps / ifelse(prob > 0.5, 1, hidden$barrier[upper])
    trusted <- !hidden$possible[upper]
  }
  found <- resolved_bf(estimate[upper], prob, error[upper], sweeps, log_prior_odds[upper], trusted)
  names <- colnames(estimate)
  list(log_bf = pair_matrix(names, found$log_bf), bound = pair_matrix(names, found$bound) > 0)
}

# For each pair, given the other edges. Under a beta prior they are those of one edge more, since a
# rival may take the place of an edge that goes.
edge_log_prior_odds <- function(x) {
  prior <- x$edge_prior
  log_odds <- if (is.list(prior)) {
    others <- max(choose(x$p, 2) - 1, 0)
    size <- pmin(x$size, others)
    log(mean((prior$a + size) / (prior$b + others - size)))
  } else {
    stats::qlogis(prior)
  }
  matrix(log_odds, x$p, x$p)
}

# For each pair, how many sweeps are worth one independent draw: the most among the undecided pairs
# at its ends. Where those move slowly, a rare state is entered seldom, and is more easily missed.
# Against enumeration, the square root of this allows for that.
edge_slowness <- function(x) {
  variance <- x$edge_probs * (1 - x$edge_probs)
  slowness <- ifelse(variance > 0.02, length(x$size) * x$edge_error^2 / variance, 1)
  worst <- pmax(slowness[cbind(seq_len(x$p), max.col(slowness, "first"))], 1)
  outer(worst, worst, pmax)
}

# Missing and ordinal values are drawn to fit the present graph, and so hold it in place. They count
# twofold for the copula, and where half the values of an end are missing.
latent_slowness <- function(x) {
  drawn <- if (x$model == "copula") rep(1, x$p) else pmin(2 * x$missing / max(x$n, 1), 1)
  1 + outer(drawn, drawn, pmax)
}
