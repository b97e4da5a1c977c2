# The user's table, as a check sees it.

LEAST_CHECKED_ROWS <- 5L

# The rows of `data` that have any value: a list of
#   n        their number, and `df`, their degrees of freedom
#   values   a matrix with NA in the gaps: Gaussian values, treated as the search's were and less
#            their means; or the copula's scores
#   adjust   from `residual_maker()`, if the fit has covariates or weights
# For the copula, `lower` and `upper` bound the latent values less their `means`, and `scores()`
# takes latent values to the scores of their levels.
checked_rows <- function(fit, data, covariates, weights) {
  new <- read_new_rows(fit, data, "data")
  used <- !Reduce(`&`, lapply(new$columns, is_empty_cell))
  if (sum(used) < LEAST_CHECKED_ROWS) {
    abort("`data` must have at least %d rows with values, not %d.", LEAST_CHECKED_ROWS, sum(used))
  }
  if (is_symmetric_table(new$columns)) {
    abort("`data` is a symmetric matrix, but a check needs the rows that it came from.")
  }
  check_adjusted_for(fit, list(covariates = covariates, weights = weights))
  adjust <- if (!is.null(fit[["covariates"]]) || !is.null(fit[["weights"]])) {
    residual_maker(fit, new$table, covariates, weights, "data", used)
  }
  means <- function() row_means(fit, new$table, covariates, used)
  reader <- if (fit$model == "copula") ranked_rows else gaussian_rows
  df <- if (is.null(adjust)) sum(used) - is_centred(fit) else adjust$df
  rows <- c(reader(fit, new, used, means), list(n = sum(used), df = df, adjust = adjust))
  if (is.null(fit[["treatment"]]$tails)) rows else with_row_weights(rows, is_centred(fit))
}

# A search that weighted its rows took them as t, so these are weighted too. Their `shapes` are
# judged with the tails that whole rows share taken out.
with_row_weights <- function(rows, centre) {
  table <- new_rows(rows$values, rows$adjust$weights, rows$adjust$design, centre, rows$df)
  fit <- fit_tails(list(table))
  if (!is.null(fit$tails)) {
    own <- fit$groups[[1L]]
    rows$values <- shrunk(own$centred, own)
    rows$shapes <- own$centred * radial_factors(own, fit$tails)
  }
  rows
}

is_centred <- function(fit) {
  fit$model == "copula" || fit$mean == "unknown"
}

check_adjusted_for <- function(fit, given) {
  for (name in names(given)) {
    if (!is.null(given[[name]]) && is.null(fit[[name]])) {
      abort("The search had no `%s`, so there is no use for them here.", name)
    }
  }
}

# The fitted means of the `used` rows. One that the search could not know is taken as average.
row_means <- function(fit, table, covariates, used) {
  average <- matrix(column_scales(fit)$centre, sum(used), fit$p, byrow = TRUE)
  if (is.null(fit[["covariates"]])) {
    return(average)
  }
  means <- fitted_means(fit, table, covariates, "data", used)
  ifelse(is.na(means), average, means)
}

gaussian_rows <- function(fit, new, used, means) {
  values <- do.call(cbind, unname(Map(new_numbers, new$columns, new$labels, "data")))
  if (any(is.infinite(values))) {
    abort("`data` has an infinite value in %s.", new$labels[col(values)[is.infinite(values)][1L]])
  }
  values <- convert_columns(values[used, , drop = FALSE], fit[["treatment"]]$scores, to_scores)
  if (is.null(fit$centre)) {
    # A search that was given `S` knows no means, and need not have had it in the data's units.
    spread <- sqrt(diag(chol2inv(chol(fit$precision))))
    return(list(values = scale(values) * rep(spread, each = nrow(values))))
  }
  # Complete rows get means of their own, and so may have levels that the search never saw.
  own <- is_centred(fit) && !anyNA(values)
  list(values = if (own) scale(values, scale = FALSE) else values - means())
}

ranked_rows <- function(fit, new, used, means) {
  means <- means()
  bounds <- unname(Map(latent_bounds, new$columns, fit$columns, new$labels, "data"))
  side <- function(name) do.call(cbind, lapply(bounds, function(x) x[[name]][used]))
  lower <- side("lower")
  upper <- side("upper")
  centre <- colMeans(means)
  spread <- sqrt(1 + pmax(colMeans(means^2) - centre^2, 0))
  # The median of the latent values between two bounds, on a standard normal scale.
  score <- function(v, lower, upper) {
    below <- function(x) stats::pnorm(x, centre[v], spread[v])
    pmin(pmax(stats::qnorm((below(lower) + below(upper)) / 2), -8), 8)
  }
  levels <- lapply(seq_len(fit$p), function(v) {
    score(v, c(-Inf, fit$columns[[v]]$thresholds), c(fit$columns[[v]]$thresholds, Inf))
  })
  scores <- function(latent) {
    each <- function(v) levels[[v]][level_at(latent[, v], fit$columns[[v]])]
    `dim<-`(unlist(lapply(seq_len(fit$p), each)), dim(latent))
  }
  list(
    values = array(score(col(lower), lower, upper), dim(lower)), means = means,
    lower = lower - means, upper = upper - means, scores = scores
  )
}
