# The Bayes factors of pairs that the prior forbids or forces.
#
# The chains never see such a pair from its other side, so their own figure can be far off. A pair's
# Bayes factor does not depend on its own prior. So a few pairs are each set free in turn, in
# further searches, under the prior that leaves them undecided.

# No more pairs than this are set free, and only until this much work is spent, times `effort`.
MOST_FREED <- 20L
FREED_WORK <- 3e9

# The log prior odds of a freed pair go no further. Beyond them its Bayes factor is decisive.
FARTHEST_ODDS <- 12

# The `fit` with those Bayes factors mended, and a note on any that are not. `work` was its own.
with_pinned_evidence <- function(fit, settings, work) {
  prior <- fit$state$setup$problem$edge_prior
  if (!is.matrix(prior)) {
    return(fit)
  }
  pinned <- unname(which((prior == 0 | prior == 1) & upper.tri(prior), arr.ind = TRUE))
  rough <- rep(TRUE, nrow(pinned))
  left <- FREED_WORK * settings$effort
  for (i in if (nrow(pinned) <= MOST_FREED) seq_len(nrow(pinned))) {
    cells <- rbind(pinned[i, ], rev(pinned[i, ]))
    if (left > work) {
      freed <- freed_evidence(fit$state$setup$problem, cells, fit$edge_log_bf[cells][1L], settings)
      fit$edge_log_bf[cells] <- fit$edge_evidence[cells] <- freed$log_bf
      rough[i] <- !freed$settled
      left <- left - freed$work
    }
  }
  fit$diagnostics$rough_bf <- pinned[rough, , drop = FALSE]
  fit$notes <- c(fit$notes, if (any(rough)) rough_bf_note(sum(rough)))
  fit
}

# The `log_bf` of the pair in these two `cells`, from a first guess; whether it is `settled`; and
# the `work` that it took.
freed_evidence <- function(problem, cells, log_bf, settings) {
  settings[c("tol", "iter")] <- list(NULL)
  pair <- choose(max(cells) - 1, 2) + min(cells)
  work <- 0
  for (attempt in 1:4) {
    log_odds <- -min(max(log_bf, -FARTHEST_ODDS), FARTHEST_ODDS)
    problem$edge_prior[cells] <- stats::plogis(log_odds)
    found <- run_search(problem, settings, NULL)
    edges <- found$indicators[[1L]]
    log_bf <- edges$log_bayes_factors[pair]
    work <- work + found$work
    decisive <- abs(log_odds) == FARTHEST_ODDS && -sign(log_odds) * log_bf > FARTHEST_ODDS
    if (decisive || abs(log_bf + log_odds) < 1.5) {
      sound <- !found$chains_disagree && !found$stand_in_doubted && is.null(found$unexplored)
      precise <- edges$errors[pair] < NOTABLE_ERROR
      return(list(log_bf = log_bf, settled = sound && precise, work = work))
    }
  }
  list(log_bf = log_bf, settled = FALSE, work = work)
}

rough_bf_note <- function(count) {
  sprintf(
    paste(
      "The Bayes %s of %s that `edge_prior` forbids or forces %s not reliable, as no chain sees",
      "the other side. For the Bayes factor of such a pair, give it a prior between 0 and 1."
    ),
    if (count > 1L) "factors" else "factor", count_of(count, "pair"),
    if (count > 1L) "are" else "is"
  )
}
