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

# For each pair, its place in `EVIDENCE`: whether its Bayes factor is beyond `bf` either way. A pair
# that the prior forbids or forces is set apart, since the data do not decide it.
evidence_codes <- function(x, bf) {
  if (!is_number(bf) || bf <= 1) {
    abort_argument("bf", "a Bayes factor above 1", bf)
  }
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
