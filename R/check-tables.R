# The correlations that a check compares: those of the data, and of tables drawn from the fit.

# Gaps are filled this many times. For the copula, each filling follows a pass over the latent
# values, and the first follows `burn_in` of them.
FILLINGS <- list(count = 12L, burn_in = 8L)

# The correlations of all pairs: a column for the `rows`, and then one for each drawn table.
table_correlations <- function(fit, draws, rows, replications) {
  pairs <- all_pairs(fit$p)
  correlations <- function(values) {
    pair_correlations(checked_scatter(values, rows$adjust, is_centred(fit)), pairs)
  }
  gaps <- is.na(rows$values)
  observed <- if (any(gaps)) {
    lapply(draw_fillings(draws, rows), function(x) correlations(replace(rows$values, gaps, x)))
  } else {
    list(correlations(rows$values))
  }
  precision <- precision_reader(draws)
  inflation <- fit_inflation(fit)
  at <- ceiling(seq_len(replications) * count_draws(draws) / replications)
  drawn <- map_steps(replications, function(k) {
    K <- precision(at[k])
    if (fit$model == "gaussian") {
      return(pair_correlations(normal_scatter(K, max(rows$df / inflation, 2)), pairs))
    }
    table <- function() correlations(rows$scores(normal_rows(K, rows$n, unit = TRUE) + rows$means))
    # The shares a and 1 - a of two tables have a^2 + (1 - a)^2 times the variance of one.
    share <- (1 + sqrt(2 * inflation - 1)) / 2
    if (inflation == 1) table() else share * table() + (1 - share) * table()
  })
  do.call(cbind, c(list(Reduce(`+`, observed) / length(observed)), drawn))
}

checked_scatter <- function(values, adjust, centred) {
  if (is.null(adjust)) {
    sums <- crossprod(values)
    S <- sums - centred * nrow(values) * tcrossprod(colMeans(values))
    squares <- diag(sums)
  } else {
    residuals <- if (centred) adjust$residuals(values) else values
    S <- crossprod(if (is.null(adjust$weights)) residuals else residuals * sqrt(adjust$weights))
    squares <- colSums(values * values)
  }
  # What rounding leaves of a constant column.
  diag(S)[diag(S) < 1e-13 * squares] <- 0
  S
}

# A list of draws of the gaps of `rows$values`, given the rest. Cutting the same gaps into the drawn
# tables would hold only if gaps fell wholly by chance.
draw_fillings <- function(draws, rows) {
  gappy <- which(rowSums(is.na(rows$values)) > 0L)
  part <- lapply(Filter(is.matrix, rows), function(x) x[gappy, , drop = FALSE])
  gaps <- is.na(part$values)
  ranked <- !is.null(rows$scores)
  latent <- part$values
  if (ranked) {
    latent[!gaps] <- truncated_normals(part$lower[!gaps], part$upper[!gaps])
  }
  at <- sample.int(count_draws(draws), FILLINGS$count + ranked * FILLINGS$burn_in, replace = TRUE)
  fillings <- lapply(at, function(i) {
    one <- take_draws(draws, i)
    latent <<- draw_gaps(one, replace(latent, gaps, NA))
    if (!ranked) {
      return(latent[gaps])
    }
    latent <<- redraw_within(latent, drawn_precision(one, 1L), part$lower, part$upper)
    rows$scores(latent + part$means)[gaps]
  })
  utils::tail(fillings, FILLINGS$count)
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
