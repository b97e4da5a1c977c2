# When chains that have seldom or never had an edge can be wrong about it.
#
# They estimate its probability from its odds given the other edges and most of K. That is precise
# however small the probability is, unless the edge would change those: by displacing a rival edge,
# or by moving a K that collinear variables hold tight.

# Above this log Bayes factor, the estimate rests on values of K that are seldom drawn without the
# edge.
MOST_UNSEEN <- 3

# The graph that is looked at has the edges above this probability.
HELD_EDGE <- 0.1

# A variable is collinear if the others leave less than 1 / `COLLINEAR` of its variance. The sweeps
# that a run can miss grow with that ratio from twice this, up to `MOST_BARRIER` times.
COLLINEAR <- 4
MOST_BARRIER <- 4

# A rival counts if the edge that it displaces has these odds of being absent beside it, and if
# that absence multiplies the rival's Bayes factor by this. Lesser cases the chains see themselves.
RIVAL <- list(odds = 0.25, gain = 20)
RIVAL_DRAWS <- 200

# Two matrices for the search `x`: whether it is `possible` that the `estimate` of a pair misses
# most of its probability, and the `barrier` that multiplies the sweeps that can be missed.
hidden_presence <- function(x, estimate, log_prior_odds) {
  root <- tryCatch(chol(stats::cov2cor(x$precision)), error = function(e) NULL)
  if (is.null(root)) {
    return(list(possible = matrix(TRUE, x$p, x$p), barrier = matrix(MOST_BARRIER, x$p, x$p)))
  }
  covariance <- chol2inv(root)
  held <- x$edge_probs > HELD_EDGE
  correlation <- stats::cov2cor(covariance)
  near <- within_three_steps(held) | correlation^2 > 1 - 1 / COLLINEAR
  inflation <- outer(diag(covariance), diag(covariance), pmax) * near
  rival <- has_rival(held, x$draws, correlation, estimate, log_prior_odds)
  list(
    possible = estimate > MOST_UNSEEN | inflation > COLLINEAR | rival,
    barrier = pmin(pmax(inflation / (2 * COLLINEAR), 1), MOST_BARRIER)
  )
}

# The pairs that a path of up to three edges joins, in the graph of the logical matrix `adjacent`.
within_three_steps <- function(adjacent) {
  diag(adjacent) <- TRUE
  step <- function(near) {
    vapply(seq_len(nrow(near)), function(v) {
      rowSums(near[, adjacent[, v], drop = FALSE]) > 0
    }, logical(nrow(near)))
  }
  step(step(adjacent))
}

# Whether each pair (v, w) could take the place of a `held` edge (v, u). Its Bayes factor is then
# far higher without that edge than with it, and chains that always have the edge underrate it.
#
# The edge stands z standard deviations from zero. If u and w have the correlation r, and the pair
# stands y from zero beside the edge, then beside the pair the edge keeps z sqrt(1 - r^2) - |r| y,
# at worst. A normal posterior turns those distances into odds.
has_rival <- function(held, draws, correlation, estimate, log_prior_odds) {
  rival <- held & FALSE
  pairs <- which(held & upper.tri(held), arr.ind = TRUE)
  strength <- lapply(edge_strengths(draws, pairs), rep, 2L)
  ends <- rbind(pairs, pairs[, 2:1, drop = FALSE])
  for (edges in split(seq_len(nrow(ends)), ends[, 1L])) {
    v <- ends[edges[1L], 1L]
    neighbours <- ends[edges, 2L]
    rest <- unshared_variance(correlation, neighbours)
    z <- strength$z[edges]
    log_width <- pmin(log(sqrt(2 * pi) * strength$sd[edges] / sqrt(rest)), 0)
    y <- sqrt(pmax(2 * (rep(estimate[v, ], each = length(z)) - log_width), 0) + 1)
    kept <- pmax(z * sqrt(rest) - sqrt(1 - rest) * y, 0)
    displaced <- -kept^2 / 2 - log_width - log_prior_odds[v, neighbours] > log(RIVAL$odds) &
      (z^2 - kept^2) / 2 > log(RIVAL$gain)
    rival[v, ] <- colSums(displaced | is.na(displaced)) > 0
  }
  rival | t(rival)
}

# For each of the `pairs`, over the draws that have it: the `sd` of its partial correlation, and
# `z`, the size of its mean over that.
edge_strengths <- function(draws, pairs) {
  edges <- drawn_edges(thin_draws(draws, RIVAL_DRAWS), pairs)
  count <- tabulate(edges$pair, nrow(pairs))
  mean <- sum_by(edges$partial, edges$pair, nrow(pairs)) / count
  squares <- sum_by((edges$partial - mean[edges$pair])^2, edges$pair, nrow(pairs))
  sd <- sqrt(squares / (count - 1))
  list(sd = sd, z = abs(mean) / sd)
}

# 1 - r^2 for each of the `neighbours` (rows) and each variable (columns), where r is their
# correlation, either plain or given the other neighbours, whichever is stronger.
unshared_variance <- function(correlation, neighbours) {
  plain <- correlation[neighbours, , drop = FALSE]
  inverse <- chol2inv(chol(plain[, neighbours, drop = FALSE] + diag(1e-12, length(neighbours))))
  slopes <- inverse %*% plain
  residual <- rep(pmax(1 - colSums(slopes * plain), 1e-12), each = length(neighbours))
  pmax(pmin(1 - plain^2, residual / (residual + slopes^2 / diag(inverse))), 1e-12)
}
