# What the data say about each edge, apart from what the prior says.

EVIDENCE <- c("against", "undecided", "for", "fixed")

# The matrices `log_bf` and `bound` of a search. Results before format 4 hold estimates that were
# never judged, so they are judged here.
edge_bayes_factors <- function(x) {
  if (x$format >= 4L) {
    return(list(log_bf = x$edge_log_bf, bound = x$edge_bound))
  }
  estimate <- x[["edge_evidence"]]
  if (is.null(estimate)) {
    estimate <- if (is.list(x$edge_prior)) evidence_from_draws(x) else x$edge_log_bf
  }
  found <- resolved_edge_bf(x, estimate, x$edge_error / (x$edge_probs * (1 - x$edge_probs)))

  # Format 3 set some pinned pairs free, and listed the others. Its figures held up to 8.
  rough <- x$diagnostics[["rough_bf"]]
  if (!is.null(rough)) {
    freed <- is_pinned(x)
    freed[rbind(rough, rough[, 2:1, drop = FALSE])] <- FALSE
    found$log_bf[freed] <- pmin(pmax(estimate[freed], -8), 8)
    found$bound[freed] <- abs(estimate[freed]) > 8
  }
  found
}

# The search `x` with these Bayes factors, as `edge_bayes_factors()` gives them.
with_bayes_factors <- function(x, found) {
  x[c("edge_log_bf", "edge_evidence", "edge_bound")] <- found[c("log_bf", "log_bf", "bound")]
  x
}

# The matrix of the pairs that the prior forbids or forces.
is_pinned <- function(x) {
  prior <- if (is.matrix(x$edge_prior)) x$edge_prior else matrix(0.5, x$p, x$p)
  (prior == 0 | prior == 1) & row(prior) != col(prior)
}

# How many draws without an edge it takes to outweigh the guess from those with it.
GUESS_WEIGHT <- 10

# Format 2 stored only the posterior odds over the prior odds, which under a beta prior mostly
# measure how sparse the graph is.
#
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

# For each pair, its place in `EVIDENCE`: whether its Bayes factor is known to be beyond `bf` either
# way. A pair that the prior forbids or forces is set apart, since the data do not decide it.
evidence_codes <- function(x, bf) {
  check_bf(bf)
  evidence <- edge_bayes_factors(x)$log_bf
  codes <- 2L + (evidence > log(bf)) - (evidence < -log(bf))
  codes[is.na(codes)] <- 2L
  codes[is_pinned(x)] <- 4L
  codes
}

# Whether each of the Bayes factors that were `found` may be on either side of `bf` or its inverse,
# for all that the run shows.
is_unresolved <- function(found, bf) {
  is.na(found$log_bf) | found$bound & abs(found$log_bf) <= log(bf)
}

unresolved_note <- function(x, bf) {
  count <- sum(is_unresolved(edge_bayes_factors(x), bf) & !is_pinned(x) & upper.tri(x$edge_probs))
  if (count > 0) {
    sprintf(
      "A longer run may decide %s of the undecided, whose Bayes %s NA or only a bound.",
      prettyNum(count, ","), if (count > 1) "factors are" else "factor is"
    )
  }
}

# Bayes factors against an edge are written as fractions, which are easier to compare with those for
# it. A `bound` is rounded towards 1, so that it stays one.
format_bf <- function(log_bf, bound = FALSE) {
  size <- exp(abs(log_bf))
  bound <- bound | size > 100
  step <- ifelse(size < 9.95, 0.1, 1)
  size <- ifelse(bound, step * floor(pmin(size, 100) / step + 1e-9), size)
  text <- ifelse(size < 9.95, sprintf("%.1f", size), sprintf("%.0f", signif(size, 2)))
  text <- ifelse(log_bf < 0 & text != "1.0", paste0("1/", text), text)
  ifelse(is.na(log_bf), "NA", paste0(ifelse(bound, ifelse(log_bf > 0, ">", "<"), ""), text))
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
        "it with `edge_prior = \"auto\"`."
      ),
      format(signif(degrees[["prior"]], 2)),
      if (degrees[["data"]] < 0.5) "under 0.5" else paste("about", signif(degrees[["data"]], 2))
    )
  }
}
