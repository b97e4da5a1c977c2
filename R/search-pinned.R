# The Bayes factors of pairs that the prior forbids or forces.
#
# The chains never see such a pair from its other side, so they often cannot resolve it. A pair's
# Bayes factor does not depend on its own prior. So a few pairs are each set free in turn, in
# further searches, under the prior that leaves them undecided.

# No more pairs than this are set free, and only until this much work is spent, times `effort`.
MOST_FREED <- 20L
FREED_WORK <- 3e9

# The log prior odds of a freed pair go no further. Beyond them its Bayes factor gets a bound.
FARTHEST_ODDS <- 12

# The `fit` with those Bayes factors filled in, and a note on any that stay unknown. `found` is what
# it was made from.
with_pinned_evidence <- function(fit, settings, found) {
  pinned <- is_pinned(fit) & upper.tri(fit$edge_probs)
  if (!any(pinned)) {
    return(fit)
  }
  factors <- edge_bayes_factors(fit)
  guesses <- pair_matrix(fit$state$setup$names, found$indicators[[1L]]$evidence)
  open <- which(pinned & (is.na(factors$log_bf) | factors$bound), arr.ind = TRUE)
  left <- FREED_WORK * settings$effort
  for (i in if (nrow(open) <= MOST_FREED) seq_len(nrow(open))) {
    cells <- rbind(open[i, ], rev(open[i, ]))
    if (left > found$work) {
      freed <- freed_evidence(fit$state$setup, cells, guesses[cells][1L], settings)
      if (!is.na(freed$log_bf)) {
        factors$log_bf[cells] <- freed$log_bf
        factors$bound[cells] <- freed$bound
      }
      left <- left - freed$work
    }
  }
  unknown <- sum(is.na(factors$log_bf[pinned]))
  fit$notes <- c(fit$notes, if (unknown > 0L) unknown_bf_note(unknown))
  with_bayes_factors(fit, factors)
}

# The `log_bf` of the pair in these two `cells`, from a first `guess`; whether it is a `bound`; and
# the `work` that it took.
freed_evidence <- function(setup, cells, guess, settings) {
  settings[c("tol", "iter")] <- list(NULL)
  pair <- choose(max(cells) - 1, 2) + min(cells)
  work <- 0
  for (attempt in 1:4) {
    log_odds <- -min(max(guess, -FARTHEST_ODDS), FARTHEST_ODDS)
    setup$problem$edge_prior[cells] <- setup$fields$edge_prior[cells] <- stats::plogis(log_odds)
    found <- run_search(setup$problem, settings, NULL)
    guess <- found$indicators[[1L]]$evidence[pair]
    work <- work + found$work
    decisive <- abs(log_odds) == FARTHEST_ODDS && -sign(log_odds) * guess > FARTHEST_ODDS
    if (decisive || abs(guess + log_odds) < 1.5) {
      break
    }
  }
  fit <- new_search(found, setup, settings)
  list(
    log_bf = if (fit$converged) fit$edge_log_bf[cells][1L] else NA_real_,
    bound = fit$edge_bound[cells][1L], work = work
  )
}

unknown_bf_note <- function(count) {
  sprintf(
    paste(
      "The Bayes %s of %s that `edge_prior` forbids or forces %s NA, as no chain sees the other",
      "side. For the Bayes factor of such a pair, give it a prior between 0 and 1."
    ),
    if (count > 1L) "factors" else "factor", count_of(count, "pair"),
    if (count > 1L) "are" else "is"
  )
}
