# The correlations that a check compares: those of the data, and of tables drawn from the fit.

# Gaps are filled this many times. For the copula, each filling follows a pass over the latent
# values, and the first follows `burn_in` of them.
FILLINGS <- list(count = 12L, burn_in = 8L)

LEAST_CHECKED_ROWS <- 5L

# The rows of `data` that have any value, as the `fit` sees them: their number `n`, and their
# `values`, with NA in the gaps. Gaussian values are centred. For the copula they are normal scores,
# and `lower` and `upper` bound the latent values.
checked_rows <- function(fit, data) {
  new <- read_new_rows(fit, data, "data")
  rows <- if (fit$model == "copula") ranked_rows(fit, new) else gaussian_rows(fit, new)
  used <- rowSums(!is.na(rows$values)) > 0L
  if (sum(used) < LEAST_CHECKED_ROWS) {
    abort("`data` must have at least %d rows with values, not %d.", LEAST_CHECKED_ROWS, sum(used))
  }
  c(lapply(rows, function(x) x[used, , drop = FALSE]), list(n = sum(used)))
}

gaussian_rows <- function(fit, new) {
  values <- do.call(cbind, unname(Map(new_numbers, new$columns, new$labels, "data")))
  if (any(is.infinite(values))) {
    abort("`data` has an infinite value in %s.", new$labels[col(values)[is.infinite(values)][1L]])
  }
  if (is.null(fit$centre)) {
    # A search that was given `S` knows no means, and need not have had it in the data's units.
    spread <- sqrt(diag(chol2inv(chol(fit$precision))))
    return(list(values = scale(values) * rep(spread, each = nrow(values))))
  }
  list(values = values - rep(unname(fit$centre), each = nrow(values)))
}

ranked_rows <- function(fit, new) {
  bounds <- unname(Map(latent_bounds, new$columns, fit$columns, new$labels, "data"))
  side <- function(name) do.call(cbind, lapply(bounds, `[[`, name))
  rows <- list(lower = side("lower"), upper = side("upper"))
  c(rows, list(values = normal_score(rows$lower, rows$upper)))
}

# The median of a standard normal between the bounds.
normal_score <- function(lower, upper) {
  stats::qnorm((stats::pnorm(lower) + stats::pnorm(upper)) / 2)
}

# A function that replaces latent values by the normal scores of the levels in which they fall.
score_reader <- function(fit) {
  scores <- lapply(fit$columns, function(column) {
    normal_score(c(-Inf, column$thresholds), c(column$thresholds, Inf))
  })
  function(latent) {
    for (v in seq_len(fit$p)) {
      latent[, v] <- scores[[v]][level_at(latent[, v], fit$columns[[v]])]
    }
    latent
  }
}

# The correlations of all pairs: a column for the `rows`, and then one for each drawn table.
table_correlations <- function(fit, draws, rows, replications) {
  pairs <- all_pairs(fit$p)
  centred <- fit$model == "copula" || fit$mean == "unknown"
  correlations <- function(values) {
    sums <- crossprod(values)
    S <- sums - centred * nrow(values) * tcrossprod(colMeans(values))
    # What rounding leaves of a constant column.
    diag(S)[diag(S) < 1e-12 * diag(sums)] <- 0
    pair_correlations(S, pairs)
  }
  scores <- if (fit$model == "copula") score_reader(fit)
  observed <- lapply(filled_tables(draws, rows, scores), function(fill) correlations(fill()))
  precision <- precision_reader(draws)
  at <- ceiling(seq_len(replications) * count_draws(draws) / replications)
  drawn <- map_steps(replications, function(k) {
    K <- precision(at[k])
    if (is.null(scores)) {
      pair_correlations(normal_scatter(K, rows$n - centred), pairs)
    } else {
      correlations(scores(normal_rows(K, rows$n, unit = TRUE)))
    }
  })
  do.call(cbind, c(list(Reduce(`+`, observed) / length(observed)), drawn))
}

# For each filling, a function that gives the `values` of the `rows` with their gaps drawn given the
# rest. Cutting the same gaps into the drawn tables would hold only if gaps fell wholly by chance.
filled_tables <- function(draws, rows, scores) {
  gappy <- which(rowSums(is.na(rows$values)) > 0L)
  if (length(gappy) == 0L) {
    return(list(function() rows$values))
  }
  part <- lapply(rows[setdiff(names(rows), "n")], function(x) x[gappy, , drop = FALSE])
  gaps <- is.na(part$values)
  latent <- part$values
  burn_in <- if (is.null(scores)) 0L else FILLINGS$burn_in
  at <- sample.int(count_draws(draws), burn_in + FILLINGS$count, replace = TRUE)
  fillings <- lapply(at, function(i) {
    one <- take_draws(draws, i)
    latent <<- draw_gaps(one, replace(latent, gaps, NA))
    if (is.null(scores)) {
      return(latent[gaps])
    }
    latent <<- redraw_within(latent, drawn_precision(one, 1L), part$lower, part$upper)
    scores(latent)[gaps]
  })
  lapply(fillings[burn_in + seq_len(FILLINGS$count)], function(filling) {
    function() replace(rows$values, is.na(rows$values), filling)
  })
}

# A draw of the gaps M given the rest O, under `one` draw of K: for a fresh row z, it is
# z_M + E(x_M | x_O - z_O).
draw_gaps <- function(one, values) {
  fresh <- normal_rows(drawn_precision(one, 1L), nrow(values))
  fresh + matrix(native(rs_fill_gaps(one, values - fresh, 1)), nrow(values))
}

# One Gibbs pass over the `latent` values that have bounds.
redraw_within <- function(latent, K, lower, upper) {
  for (v in seq_len(ncol(K))) {
    at <- which(lower[, v] < upper[, v])
    mean <- (latent[, v] - latent %*% K[, v] / K[v, v])[at]
    spread <- 1 / sqrt(K[v, v])
    bound <- function(x) (x[at, v] - mean) / spread
    latent[at, v] <- mean + spread * truncated_normals(bound(lower), bound(upper))
  }
  latent
}

# By inversion in the lower tail, where small probabilities keep their digits.
truncated_normals <- function(lower, upper) {
  flip <- ifelse(lower > 0, -1, 1)
  low <- pmin(flip * lower, flip * upper)
  high <- pmax(flip * lower, flip * upper)
  z <- stats::qnorm(stats::runif(length(low), stats::pnorm(low), stats::pnorm(high)))
  flip * ifelse(is.finite(z), pmin(pmax(z, low), high), high)
}
