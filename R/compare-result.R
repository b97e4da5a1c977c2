# The result of a comparison, from what Rust found: see src/rust/src/search_result.rs.

COMPARE_FORMAT <- 1L

# `log_bf` is doubted if its standard error is above `least`, and above this `share` of its size.
LOG_BF_ERROR <- c(least = 0.5, share = 0.1)

# Above `unseen`, the sweeps have hardly met the values of K that favour a common edge. At
# `saturated` they have met none that a double can tell from impossible.
DECISIVE <- c(unseen = 8, saturated = 240)

# `earlier` is the result that the chains went on from, if any.
new_compare <- function(found, setup, settings, earlier = NULL) {
  fields <- setup$fields
  symmetric <- function(...) pair_matrix(setup$names, ...)
  edges <- found$indicators[[1L]]
  differences <- found$indicators[[2L]]
  overall <- native(rs_compare_difference(setup$problem, settings, found$state, settings$threads))
  diagnostics <- search_diagnostics(found, setup, settings)
  diagnostics$log_bf_error <- overall$error
  diagnostics$problems <- c(diagnostics$problems, log_bf_problem(overall))
  units <- setup$units / overall$multipliers
  draws <- stats::setNames(compared_draws(found, units, earlier), fields$groups)
  spreads <- setup$problem$data$spreads
  evidence <- with_decisive(symmetric(differences$evidence), draws, units / spreads)
  probs <- symmetric(differences$probabilities)
  # What the prior rules out is tallied under tiny odds, for the sake of its Bayes factor.
  probs <- pmin(probs, symmetric(edges$probabilities)) * !identical(fields$difference_prior, 0)
  partial <- vapply(found$groups, function(group) symmetric(group$partial, 1), probs)
  dimnames(partial)[[3L]] <- fields$groups
  structure(
    c(
      list(
        format = COMPARE_FORMAT, log_bf = overall$log_bf,
        p_value = c(earlier$p_value, NA_real_)[1L],
        edge_probs = symmetric(edges$probabilities), edge_error = symmetric(edges$errors),
        difference_probs = probs, difference_error = symmetric(differences$errors),
        difference_log_bf = evidence,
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

log_bf_problem <- function(overall) {
  if (overall$error > max(LOG_BF_ERROR[["least"]], LOG_BF_ERROR[["share"]] * abs(overall$log_bf))) {
    sprintf(
      "The log Bayes factor that some edge differs has a standard error of %s. Lower `tol`.",
      format_error(overall$error)
    )
  }
}

compared_draws <- function(found, units, earlier) {
  values <- lapply(found$groups, function(group) group$draws$value)
  differs <- Reduce(`|`, lapply(values[-1L], `!=`, values[[1L]]))
  lapply(seq_along(values), function(g) {
    later <- c(in_units(found$groups[[g]]$draws, units[, g]), list(differs = differs))
    pooled_draws(earlier$draws[[g]], found$earlier_thinning, later)
  })
}

# The `evidence` on each difference, with that on the decisive ones from the prior density of their
# contrasts at zero over the posterior density there (Savage and Dickey), which is taken as normal.
# `units`, variables by groups, turn the draws into multiples of the prior's sd.
with_decisive <- function(evidence, draws, units) {
  pairs <- all_pairs(nrow(evidence))
  pairs <- pairs[evidence[pairs] > DECISIVE[["unseen"]], , drop = FALSE]
  if (nrow(pairs) == 0L || count_draws(draws[[1L]]) < 10L * length(draws)) {
    return(evidence)
  }
  entries <- lapply(draws, pair_draws, pairs, "precision")
  units <- units[pairs[, 1L], , drop = FALSE] * units[pairs[, 2L], , drop = FALSE]
  basis <- stats::contr.poly(length(draws))
  always <- colSums(differing_draws(draws, pairs) == 0) == 0
  for (i in which(always)) {
    contrasts <- sapply(entries, function(x) x[, i]) %*% (units[i, ] * basis)
    spread <- stats::cov(contrasts)
    square <- stats::mahalanobis(numeric(ncol(basis)), colMeans(contrasts), spread)
    by_density <- max(DECISIVE[["unseen"]], (c(determinant(spread)$modulus) + square) / 2)
    cells <- rbind(pairs[i, ], pairs[i, 2:1])
    summed <- evidence[cells][1L]
    evidence[cells] <- if (summed > DECISIVE[["saturated"]]) by_density else min(summed, by_density)
  }
  evidence
}

# Draws by `pairs`: 1 where they have an edge that differs, and otherwise 0.
differing_draws <- function(draws, pairs) {
  marked <- draws[[1L]]
  marked$value <- as.double(marked$differs)
  pair_draws(marked, pairs, "precision")
}
