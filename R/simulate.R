#' New data from the result of a search
#'
#' Draws tables from the posterior predictive distribution: data that might have been observed, if
#' the model is right. Each table has its own draw of the graph and of K, so the tables vary as much
#' as the posterior leaves open.
#'
#' @details
#' For the Gaussian model the columns are in the data's units, about their estimated means. They are
#' not rounded. A search that was given `S` does not know the means, and its rows have mean zero.
#'
#' For the copula each column takes the values that it had in the data, in about the same
#' proportions, and keeps its class and levels.
#'
#' The tables have no missing values.
#'
#' @param object A result of [gwish_search()].
#' @param nsim The number of tables.
#' @param seed `NULL` draws from R's random stream. A whole number gives the same tables each time,
#'   and leaves that stream as it was.
#' @param n The number of rows in each table.
#' @param ... Not used.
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
simulate.gwish_search <- function(object, nsim = 1, seed = NULL, n = object$n, ...) {
  draws <- search_draws(object)
  if (...length() > 0L) {
    abort("`simulate()` takes only `nsim`, `seed` and `n` for a search.")
  }
  if (!is_count(nsim)) {
    abort_argument("nsim", "a whole number above 0", nsim)
  }
  if (missing(n)) {
    n <- ceiling(n)
    if (n == 0) abort("This search had no data, so give `n`, the number of rows to draw.")
  }
  check_simulated_size(n, object$p, nsim)
  precision <- precision_reader(draws)
  scales <- column_scales(object)
  tables <- function() {
    # No draw is used twice before all have been used.
    at <- rep_len(sample.int(count_draws(draws)), nsim)
    map_steps(nsim, function(i) simulated_table(scales, precision(at[i]), n))
  }
  if (is.null(seed)) tables() else with_stream(as_seed(seed), tables())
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

# What it takes to put normal rows on the scales of a `fit`: the `names` of its variables; for the
# copula their `columns`; and otherwise their `centre`, with the number of `rows` behind it.
column_scales <- function(fit) {
  known <- fit$mean == "zero" || is.null(fit$centre)
  list(
    names = colnames(fit$edge_probs), columns = fit[["columns"]],
    centre = if (known) numeric(fit$p) else unname(fit$centre), rows = if (known) Inf else fit$n
  )
}

# `n` rows with the precision `K`, on the `scales`. Given K, the mean is N(centre, K^-1 / rows).
simulated_table <- function(scales, K, n) {
  ranked <- !is.null(scales$columns)
  values <- normal_rows(K, n, unit = ranked)
  if (!ranked) {
    values <- values + rep(scales$centre + normal_rows(K, 1L) / sqrt(scales$rows), each = n)
  }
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
