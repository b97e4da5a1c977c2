#' Does the model fit the data?
#'
#' A search says which graphs are probable *if* the model is right. `gwish_check()` asks whether it
#' is, by posterior predictive checks: it draws tables from the fit, and looks for ways in which the
#' real one differs from them.
#'
#' @details
#' **The correlations.** In every table, each variable is regressed on all the others, with the
#' slopes that the fit expects. The correlation between the residuals of two variables, less its
#' mean over the tables, is that pair's `residual`. It is positive if the two go together more than
#' the model allows. `p_value` asks whether the largest residual, or the misfit of all residuals and
#' plain correlations together, is larger in the data than in the drawn tables.
#'
#' A pair is *missed* if its own residual is beyond what the largest would be by chance. That points
#' to an edge that the prior forbids or makes too costly, or to rows that are not Gaussian. Read the
#' list from the top, as the fit bends the pairs next to a missed one to make up for it. For the
#' copula, the correlations are those of the normal scores of the values. Gaps are filled from the
#' fit, several times over, so a table with many gaps is held to the model less strictly.
#'
#' **The columns.** The Gaussian model says that each column is normal. A column is *missed* if the
#' skewness or the kurtosis of its observed values is beyond chance, allowing for the number of
#' columns. The copula assumes nothing of
#' a column's shape, and so misses none. Columns with fewer than 20 values are not judged. Values
#' that are missing for a reason can skew those that are left.
#'
#' With covariates, both checks are of what the covariates leave. With weights, both are weighted.
#' Rows are [treated][gwish_defaults] as the search's were: they get its normal scores, are weighted
#' if its rows were, and count by its design effect.
#'
#' The fit has already seen the data, so the check of the correlations is lenient: under a correct
#' model `p_value` is below 0.05 in fewer than 5% of studies, and is often 1. A large value is no
#' proof of the model. With thousands of rows, a small one may point to a misfit too slight to
#' matter, so look at the sizes too. New rows, which the search has not seen, are a harder test.
#'
#' @param fit A result of [gwish_search()].
#' @param data The table that the search was given, or new rows. Its columns are matched to the
#'   variables as in [predict.gwish_search()].
#' @param replications The number of tables to draw, at least 50. The smallest possible `p_value` is
#'   `2 / (replications + 1)`. By default 200, or 100 where they are slow to draw.
#' @param seed A whole number that picks the random stream, or `NULL` to take it from R's.
#' @param covariates,weights Only if the search was given them apart from its `data`: those of these
#'   rows.
#' @return A list of class `gwish_check`:
#' * `p_value`: for the correlations as a whole.
#' * `pairs`: a data frame of the pairs that the model misses, the worst first: `from`, `to`, their
#'   `observed` and `predicted` correlation, their `residual`, the `limit` that chance sets on its
#'   size, and a `p_value` that allows for the number of pairs.
#' * `columns`: a data frame of the columns that it misses: the `variable`, its number of values
#'   `n`, its `skewness`, its excess `kurtosis`, a `p_value` that allows for the number of columns,
#'   and the `problem` in words.
#' * `all`: a list of the same two tables, with every pair and every column that was judged.
#' * `model`, `n`, `replications`, `format`; and `treated`, whether the search's `model` was
#'   `"auto"`.
#' @seealso [plot.gwish_check()]; [simulate()][simulate.gwish_search] for checks of your own.
#' @examples
#' # Ozone is skewed
#' fit <- gwish_search(airquality[1:4], model = "gaussian")
#' gwish_check(fit, airquality)
#'
#' # A prior that forbids a strong edge
#' prior <- matrix(0.2, 4, 4)
#' prior[1, 4] <- prior[4, 1] <- 0
#' gwish_check(update(fit, edge_prior = prior), airquality)$pairs
#' @export
gwish_check <- function(fit, data, replications = NULL, seed = 1L, covariates = NULL,
                        weights = NULL) {
  draws <- search_draws(fit)
  if (missing(data)) {
    abort("Give `data`: the table that the search was given, or new rows.")
  }
  rows <- checked_rows(fit, data, covariates, weights)
  replications <- as_replications(replications, fit, rows$n)
  warn_if_unconverged(fit)
  tables <- with_stream(as_seed(seed), table_correlations(fit, draws, rows, replications))
  names <- colnames(fit$edge_probs)
  pairs <- judge_correlations(tables, names, rows$df / fit_inflation(fit))
  columns <- judge_columns(if (fit$model == "gaussian") rows, names, fit_inflation(fit))
  missed <- function(table) `rownames<-`(table[table$p_value < CHECK_LEVEL, ], NULL)
  structure(
    list(
      format = CHECK_FORMAT, p_value = pairs$p_value, pairs = missed(pairs$table),
      columns = missed(columns), all = list(pairs = pairs$table, columns = columns),
      model = fit$model, n = rows$n, replications = replications,
      treated = "model" %in% fit[["automatic"]]
    ),
    class = "gwish_check"
  )
}

CHECK_FORMAT <- 1L
CHECK_LEVEL <- 0.05

# The correlations of all tables are held at once.
MOST_CHECKED_VALUES <- 6e7

as_replications <- function(replications, fit, n) {
  if (is.null(replications)) {
    slow <- fit$p > 100 || fit$model == "copula" && n * fit$p > 2e4
    replications <- if (slow) 100 else 200
  }
  if (!is_count(replications) || replications < 50) {
    abort_argument("replications", "a whole number, at least 50", replications)
  }
  if (replications * choose(fit$p, 2) > MOST_CHECKED_VALUES) {
    abort(
      "A check of %s on %s would take %.0f MB. Lower `replications`, or use `simulate()`.",
      count_of(replications, "table"), count_of(fit$p, "variable"),
      8e-6 * replications * choose(fit$p, 2)
    )
  }
  replications
}

# The spread of a correlation vanishes as it nears 1, so for near twins any trace of the prior, or
# of the coarseness of ranks, would be beyond chance. So every spread is widened by this share of
# that of a correlation near 0.
LEAST_SPREAD <- 0.05

# `tables` has the correlations of all pairs, a column for each table, and the data first. Means and
# spreads are taken over all of them, so that under the model the data are one table like any other.
judge_correlations <- function(tables, names, df) {
  pairs <- all_pairs(length(names))
  centre <- rowMeans(tables)
  table <- data.frame(
    from = names[pairs[, 1L]], to = names[pairs[, 2L]], observed = tables[, 1L],
    predicted = centre + (centre - tables[, 1L]) / (ncol(tables) - 1)
  )
  if (nrow(pairs) == 0L) {
    table[c("residual", "limit", "p_value")] <- list(numeric())
    return(list(p_value = NA_real_, table = table))
  }
  residuals <- residual_correlations(tables, centre, pairs)
  least <- LEAST_SPREAD^2 / df
  spread <- sqrt(rowMeans(residuals^2) + least)
  scores <- function(k) abs(residuals[, k]) / spread
  variance <- rowMeans((tables - centre)^2) + least
  squares <- function(k) sum(scores(k)^2, (tables[, k] - centre)^2 / variance)
  drawn <- vapply(seq_len(ncol(tables))[-1L], function(k) {
    c(largest = max(scores(k)), squares = squares(k))
  }, numeric(2L))
  # Doubled, as two statistics are tried.
  p_value <- function(seen, statistic) {
    fewer <- findInterval(seen, sort(drawn[statistic, ]), left.open = TRUE)
    pmin(1, 2 * (ncol(tables) - fewer) / ncol(tables))
  }
  critical <- sort(drawn["largest", ], TRUE)[ceiling(CHECK_LEVEL * ncol(tables) / 2) - 1L]
  table$residual <- residuals[, 1L]
  # The residual whose score is critical, given that it is itself part of the spread.
  others <- pmax(ncol(tables) * spread^2 - table$residual^2, 0)
  table$limit <- critical * sqrt(others / (ncol(tables) - critical^2))
  table$p_value <- p_value(scores(1L), "largest")
  list(
    p_value = min(table$p_value, p_value(squares(1L), "squares")),
    table = `rownames<-`(table[order(-scores(1L)), ], NULL)
  )
}

# With W the inverse of the mean correlation matrix, the columns of XW are the residuals of each
# variable on all others, up to scale, and their covariance is WRW. Each pair's mean is taken off.
residual_correlations <- function(tables, centre, pairs) {
  p <- max(pairs)
  cells <- c(pairs[, 1L] + p * (pairs[, 2L] - 1L), pairs[, 2L] + p * (pairs[, 1L] - 1L))
  whole <- function(values) replace(diag(p), cells, values)
  slopes <- chol2inv(chol(whole(centre) + diag(1e-10, p)))
  residuals <- do.call(cbind, map_steps(ncol(tables), function(k) {
    pair_correlations(slopes %*% whole(tables[, k]) %*% slopes, pairs)
  }))
  residuals - rowMeans(residuals)
}

# From a scatter matrix. A constant column correlates with nothing.
pair_correlations <- function(S, pairs) {
  squares <- diag(S)
  scale <- ifelse(squares > 0, 1 / sqrt(abs(squares)), 0)
  S[pairs] * scale[pairs[, 1L]] * scale[pairs[, 2L]]
}
