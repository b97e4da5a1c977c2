# The result of a comparison, from what Rust found: see src/rust/src/search_result.rs.

COMPARE_FORMAT <- 4L

# `log_bf` is doubted if its standard error is above `least`, and above this `share` of its size.
LOG_BF_ERROR <- c(least = 0.5, share = 0.1)

# Partial correlations that are closer than this are one, which rounding has set apart.
SAME_PARTIAL <- 1e-13

# `earlier` is the result that the chains went on from, if any.
new_compare <- function(found, setup, settings, earlier = NULL) {
  fields <- setup$fields
  symmetric <- function(...) pair_matrix(setup$names, ...)
  edges <- found$indicators[[1L]]
  differences <- found$indicators[[2L]]
  overall <- native(rs_compare_difference(setup$problem, settings, found$state, settings$threads))
  diagnostics <- search_diagnostics(found, setup, settings)
  overall <- judged_overall(overall)
  diagnostics$log_bf_error <- overall$error
  diagnostics$problems <- c(diagnostics$problems, log_bf_problem(overall))
  draws <- stats::setNames(compared_draws(found, setup$units, earlier), fields$groups)
  probs <- symmetric(differences$probabilities)
  # What the prior rules out is tallied under tiny odds, for the sake of its Bayes factor.
  probs <- pmin(probs, symmetric(edges$probabilities)) * !identical(fields$difference_prior, 0)
  slowness <- latent_slowness(list(
    model = fields$model, p = fields$p, missing = rowSums(fields$missing), n = sum(fields$n)
  ))
  evidence <- resolved_differences(
    found, overall$counts, fields$difference_prior, slowness[upper.tri(slowness)]
  )
  partial <- vapply(found$groups, function(group) symmetric(group$partial, 1), probs)
  dimnames(partial)[[3L]] <- fields$groups
  structure(
    c(
      list(
        format = COMPARE_FORMAT, log_bf = overall$log_bf, log_bf_bound = overall$bound,
        p_value = c(earlier$p_value, NA_real_)[1L],
        edge_probs = symmetric(edges$probabilities), edge_error = symmetric(edges$errors),
        difference_probs = probs, difference_error = symmetric(differences$errors),
        difference_log_bf = symmetric(evidence$log_bf),
        difference_bound = symmetric(evidence$bound) > 0,
        partial = partial, size = matrix(found$size, ncol = settings$chains),
        differences = matrix(overall$counts, ncol = settings$chains),
        converged = length(diagnostics$problems) == 0L, diagnostics = diagnostics, draws = draws
      ),
      fields,
      list(
        permutations = c(earlier$permutations, 0)[1L], seed = settings$seed,
        state = list(setup = setup, run = found$state)
      )
    ),
    class = "gwish_compare"
  )
}

# For each pair, the `log_bf` of its differing and whether that is a `bound`, by the rule of
# search-bounds.R. Only the sweeps in which it is an edge count. `counts` of the edges differed in
# each sweep, under this `prior`. Latent values make `slowness` sweeps worth one.
resolved_differences <- function(found, counts, prior, slowness) {
  edges <- found$indicators[[1L]]$probabilities
  differences <- found$indicators[[2L]]
  estimate <- differences$evidence
  # Where every edge must differ, the sums estimate the Bayes factor's inverse, with no error.
  if (identical(prior, 1)) {
    bound <- estimate > MOST_UNSEEN
    return(list(log_bf = replace(estimate, bound, MOST_UNSEEN - 1), bound = bound))
  }
  log_prior_odds <- if (is.list(prior)) {
    # A rival may take the place of a difference that goes, so these are the odds of one more.
    log(mean((prior$a + counts) / (prior$b + pmax(found$size - counts - 1, 0))))
  } else {
    stats::qlogis(prior)
  }
  error <- differences$log_odds_errors
  prob <- ifelse(edges > 0, pmin(differences$probabilities / edges, 1), 0)
  judged <- resolved_bf(
    estimate, prob, error, length(counts) * edges / slowness, log_prior_odds,
    trusted = estimate < MOST_UNSEEN
  )
  # Every sweep weighs both links for every pair, so weak evidence needs no visits to either.
  weak <- which(abs(estimate) < MOST_UNSEEN & error <= MOST_LOG_ERROR)
  judged$log_bf[weak] <- estimate[weak]
  judged$bound[weak] <- FALSE
  judged
}

# The log Bayes factor that some edge differs, with whether it is `rough`. If a rough one is surely
# very strong, what it is at least takes its place, as a `bound`.
judged_overall <- function(overall) {
  allowed <- max(LOG_BF_ERROR[["least"]], LOG_BF_ERROR[["share"]] * abs(overall$log_bf))
  overall$rough <- overall$error > allowed
  overall$bound <- overall$rough && overall$least > log(100)
  if (overall$bound) {
    overall$log_bf <- overall$least
  }
  overall
}

log_bf_problem <- function(overall) {
  if (overall$rough && !overall$bound) {
    sprintf(
      "The log Bayes factor that some edge differs has a standard error of %s. Lower `tol`.",
      format_error(overall$error)
    )
  }
}

compared_draws <- function(found, units, earlier) {
  draws <- Map(in_units, lapply(found$groups, `[[`, "draws"), split(units, col(units)))
  first <- drawn_edges(draws[[1L]])$partial
  differs <- logical(length(first))
  for (other in draws[-1L]) {
    differs <- differs | abs(drawn_edges(other)$partial - first) > SAME_PARTIAL
  }
  lapply(seq_along(draws), function(g) {
    pooled_draws(earlier$draws[[g]], found$earlier_thinning, c(draws[[g]], list(differs = differs)))
  })
}

# Draws by `pairs`: 1 where they have an edge that differs, and otherwise 0.
differing_draws <- function(draws, pairs) {
  marked <- draws[[1L]]
  marked$value <- as.double(marked$differs)
  pair_draws(marked, pairs, "precision")
}
