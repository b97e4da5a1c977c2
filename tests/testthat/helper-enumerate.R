# Exact Bayes factors of edges, from the evidences of all graphs.

# The matrix of the log Bayes factors that `gwish_search(..., edge_prior)` estimates, for one
# probability or a beta prior.
enumerated_bf <- function(..., edge_prior) {
  posterior <- gwish_posterior(..., edge_prior = 0.5)
  graphs <- posterior$graphs
  pairs <- all_pairs(nrow(posterior$edge_probs))
  size <- graphs$size
  if (is.list(edge_prior)) {
    absent <- edge_prior$b + nrow(pairs) - size
    log_prior <- lbeta(edge_prior$a + size, absent)
    log_odds <- log((edge_prior$a + size) / pmax(absent - 1, 1e-9))
  } else {
    log_odds <- stats::qlogis(edge_prior)
    log_prior <- size * log_odds
  }
  weight <- graphs$log_evidence + log_prior
  exact <- 0 * posterior$edge_probs
  exact[pairs] <- vapply(paste0(pairs[, 1], "-", pairs[, 2]), function(edge) {
    has <- grepl(edge, graphs$edges, fixed = TRUE)
    log_sum(weight[has]) - log_sum((weight + log_odds)[!has])
  }, 0)
  exact + t(exact)
}

# How far each entry of a search is from right: an estimate either way, and a bound if it says too
# much. NA stays NA.
bf_misses <- function(fit, exact) {
  found <- edge_bayes_factors(fit)
  excess <- found$log_bf - exact
  ifelse(found$bound, pmax(sign(found$log_bf) * excess, 0), abs(excess))[upper.tri(exact)]
}
