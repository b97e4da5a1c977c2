# What the data say about each edge, apart from what the prior says.

EVIDENCE <- c("against", "undecided", "for", "fixed")

# The matrix of log Bayes factors that summaries and plots show. Version 0.2.0 stored only
# `edge_log_bf`, which is the same but under a beta prior.
edge_evidence <- function(x) {
  if (!is.null(x[["edge_evidence"]])) {
    return(x[["edge_evidence"]])
  }
  if (is.list(x$edge_prior)) evidence_from_draws(x) else x$edge_log_bf
}

# How many draws without an edge it takes to outweigh the guess from those with it.
GUESS_WEIGHT <- 10

# Under Beta(a, b), an edge has the prior odds w(k) = (a + k) / (b + m - 1 - k) given k of the other
# m - 1. Its evidence is its posterior odds over E[w | absent]. Where it is seldom absent, that mean
# is taken as 1 / E[1 / w | present], which holds if its Bayes factor does not vary with k.
evidence_from_draws <- function(x) {
  prior <- x$edge_prior
  pairs <- all_pairs(x$p)
  m <- nrow(pairs)
  size <- x$draws$count
  odds <- function(k) ifelse(k < m, (prior$a + k) / (prior$b + m - 1 - k), 0)
  edges <- drawn_edges(x$draws, pairs)
  present <- tabulate(edges$pair, m)
  guess <- present / sum_by(1 / odds(size - 1)[edges$draw], edges$pair, m)
  weight <- pmin(present, GUESS_WEIGHT)
  guessed <- ifelse(present > 0, weight * guess, 0)
  seen <- pmax(sum(odds(size)) - sum_by(odds(size)[edges$draw], edges$pair, m), 0)
  mean_odds <- (seen + guessed) / (length(size) - present + weight)
  evidence <- x$edge_log_bf
  evidence[pairs] <- evidence[pairs] + log(prior$a / prior$b) - log(mean_odds)
  evidence[pairs[, 2:1, drop = FALSE]] <- evidence[pairs]
  evidence
}

check_bf <- function(bf) {
  if (!is_number(bf) || bf <= 1) {
    abort_argument("bf", "a Bayes factor above 1", bf)
  }
}

# For each pair, its place in `EVIDENCE`: whether its Bayes factor is beyond `bf` either way. A pair
# that the prior forbids or forces is set apart, since the data do not decide it.
evidence_codes <- function(x, bf) {
  check_bf(bf)
  evidence <- edge_evidence(x)
  codes <- 2L + (evidence > log(bf)) - (evidence < -log(bf))
  if (is.matrix(x$edge_prior)) {
    codes[x$edge_prior == 0 | x$edge_prior == 1] <- 4L
  }
  codes
}

evidence_counts <- function(codes) {
  stats::setNames(tabulate(codes[upper.tri(codes)], length(EVIDENCE)), EVIDENCE)
}

# An edge prior is too dense if the data favour one with less than this share of its odds, by this
# much in the log likelihood.
TOO_DENSE <- list(odds = 1 / 3, gain = 2)

# The numbers of edges at each variable that a fixed `prior` expects and that the `data` point to,
# if the first is far more; or else NULL. With the edges taken as independent, multiplying the prior
# odds by t multiplies the likelihood by the product of (1 - prob + t prob) / (1 - prior + t prior).
excess_of_prior <- function(x) {
  if (is.list(x$edge_prior) || sum(x$n) == 0) {
    return(NULL)
  }
  upper <- upper.tri(x$edge_probs)
  prob <- x$edge_probs[upper]
  prior <- if (is.matrix(x$edge_prior)) x$edge_prior[upper] else x$edge_prior
  total <- function(values) sum(values) * length(prob) / length(values)
  if (length(prob) == 0 || sum(prob) >= total(prior)) {
    return(NULL)
  }
  gain <- function(log_t) sum(log1p(expm1(log_t) * prob)) - total(log1p(expm1(log_t) * prior))
  best <- stats::optimize(gain, log(c(1e-5, TOO_DENSE$odds)), maximum = TRUE, tol = 0.05)
  if (best$objective - gain(log(TOO_DENSE$odds)) > TOO_DENSE$gain) {
    2 / x$p * c(prior = total(prior), data = total(scale_odds(prior, exp(best$maximum))))
  }
}

scale_odds <- function(prob, factor) {
  factor * prob / (1 - prob + factor * prob)
}

dense_prior_note <- function(x) {
  degrees <- excess_of_prior(x)
  if (!is.null(degrees)) {
    sprintf(
      paste(
        "The edge prior expects %s edges at each variable, but the data show far fewer (%s). So",
        "more edges may be false than is expected above. Lower `edge_prior`, or let the data set",
        "it with `edge_prior = list(a = 1, b = 1)`."
      ),
      format(signif(degrees[["prior"]], 2)),
      if (degrees[["data"]] < 0.5) "under 0.5" else paste("about", signif(degrees[["data"]], 2))
    )
  }
}
