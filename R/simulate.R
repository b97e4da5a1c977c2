#' New data from the result of a search
#'
#' Draws tables from the posterior predictive distribution: data that might have been observed, if
#' the model is right. Each table has its own draw of the graph and of K, so the tables vary as much
#' as the posterior leaves open.
#'
#' @details
#' For the Gaussian model the columns are in the data's units, about their estimated means. They are
#' not rounded. A search that was given `S` does not know the means, and its rows have mean zero.
#' [Treated rows][gwish_defaults] come back on the data's own scales: a column that was replaced by
#' its normal scores has the margin that it had, and rows that were weighted have the fitted t law's
#' heavy tails. The rows are always independent.
#'
#' For the copula each column takes the values that it had in the data, in about the same
#' proportions, and keeps its class and levels.
#'
#' The tables have no missing values. Under sampling weights, they are rows of the population that
#' the weights stand for.
#'
#' A search with covariates does not keep their values. Give them as `data`, and each table has a
#' row for each of those rows, with the covariates beside the variables. The regression on them is
#' held at its posterior mean. Without `data`, all rows are drawn at the average of the fitted
#' means, with a message, and so vary less than the real ones.
#'
#' @param object A result of [gwish_search()].
#' @param nsim The number of tables.
#' @param seed `NULL` draws from R's random stream. A whole number gives the same tables each time,
#'   and leaves that stream as it was.
#' @param n The number of rows in each table.
#' @param ... Not used.
#' @param data For a search with covariates, in place of `n`: a table that has them.
#' @return A list of `nsim` data frames, with a column for each variable.
#' @seealso [gwish_check()] compares such tables with the data, and [gwish_power()] searches them.
#' @examples
#' fit <- gwish_search(swiss)
#' round(simulate(fit, n = 3, seed = 1)[[1]], 1)
#'
#' # Do the model's provinces get as near to the least Catholic share as real ones do?
#' sapply(simulate(fit, nsim = 5, seed = 1), function(table) min(table$Catholic))
#' min(swiss$Catholic)
#' @importFrom stats simulate
#' @export
simulate.gwish_search <- function(object, nsim = 1, seed = NULL, n = object$n, ..., data = NULL) {
  draws <- search_draws(object)
  if (...length() > 0L) {
    abort("`simulate()` takes only `nsim`, `seed`, `n` and `data` for a search.")
  }
  if (!is_count(nsim)) {
    abort_argument("nsim", "a whole number above 0", nsim)
  }
  design <- simulated_design(object, data, if (!missing(n)) n)
  check_simulated_size(design$n, object$p, nsim)
  precision <- precision_reader(draws)
  scales <- column_scales(object)
  tables <- function() {
    # No draw is used twice before all have been used.
    at <- rep_len(sample.int(count_draws(draws)), nsim)
    map_steps(nsim, function(i) {
      table <- simulated_table(scales, precision(at[i]), design$n, design$means)
      if (is.null(data)) table else cbind(table, design$covariates)
    })
  }
  if (is.null(seed)) tables() else with_stream(as_seed(seed), tables())
}

# The number `n` of rows to draw; and given `data`, their `covariates` and their `means`.
simulated_design <- function(fit, data, n) {
  record <- fit[["covariates"]]
  if (is.null(data)) {
    if (is.null(n) && fit$n == 0) {
      abort("This search had no data, so give `n`, the number of rows to draw.")
    }
    if (!is.null(record)) {
      message("The rows are drawn at average covariates. For rows like the data, give `data`.")
    }
    return(list(n = if (is.null(n)) ceiling(fit$n) else n))
  }
  if (is.null(record)) {
    abort("The search had no `covariates`, so `simulate()` has no use for `data`.")
  }
  if (inherits(data, "mids")) {
    data <- as_table(data, "data")
  }
  if (!is.null(n) && !isTRUE(n == NROW(data))) {
    abort("`data` gives the number of rows, so leave `n` out.")
  }
  table <- covariate_table(data, matrix(0, NROW(data), 0L), "data")
  means <- row_means(fit, table, NULL, rep(TRUE, nrow(table)))
  own <- setdiff(all.vars(record$formula), colnames(fit$edge_probs))
  list(n = nrow(table), means = means, covariates = table[own])
}

MOST_SIMULATED_VALUES <- 2.5e8

check_simulated_size <- function(n, p, tables = 1) {
  if (!is_count(n)) {
    abort_argument("n", "a whole number of rows above 0", n)
  }
  if (as.double(n) * p * tables > MOST_SIMULATED_VALUES) {
    abort(
      "%s of %s would take %.0f MB. Ask for fewer.",
      count_of(tables, "table"), count_of(n, "row"), 8e-6 * n * p * tables
    )
  }
}

# What it takes to put normal rows on the scales of a `fit`: the `names` of its variables; their
# `centre`, with the number of `rows` behind it; for the copula their `columns`; and the `scores`
# and `tails` of treated rows.
column_scales <- function(fit) {
  centre <- if (fit$model == "copula") fit[["covariates"]]$average else fit$centre
  known <- fit$model == "copula" || fit$mean == "zero" || is.null(centre)
  list(
    names = colnames(fit$edge_probs), columns = fit[["columns"]],
    centre = if (is.null(centre)) numeric(fit$p) else unname(centre),
    rows = if (known) Inf else c(fit[["weights"]]$effective, fit$n)[1L] / fit_inflation(fit),
    scores = fit[["treatment"]]$scores, tails = fit[["treatment"]]$tails
  )
}

# `n` rows with the precision `K`, on the `scales`, about their centre or the matrix of `means`.
# Given K, an estimated mean is off by N(0, K^-1 / rows).
simulated_table <- function(scales, K, n, means = NULL) {
  ranked <- !is.null(scales$columns)
  shift <- normal_rows(K, 1L) / sqrt(scales$rows)
  values <- normal_rows(K, n, unit = ranked)
  if (!is.null(scales$tails)) {
    values <- values / sqrt(stats::rchisq(n, scales$tails) / scales$tails)
  }
  values <- values + rep(shift, each = n) +
    if (is.null(means)) rep(scales$centre, each = n) else means
  values <- convert_columns(values, scales$scores, from_scores)
  columns <- lapply(seq_len(ncol(K)), function(v) {
    column <- scales$columns[[v]]
    if (ranked) column$values[level_at(values[, v], column)] else values[, v]
  })
  list2DF(stats::setNames(columns, scales$names))
}

# The number of the level of a copula's `column` in which each `latent` value falls.
level_at <- function(latent, column) {
  findInterval(latent, column$thresholds) + 1L
}
