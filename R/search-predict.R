#' Fill the gaps in a table from the result of a search
#'
#' Replaces each `NA` of `newdata` by its prediction from the other values in its row, averaged over
#' the graphs and precision matrices that the search drew. To predict a whole column, set it to
#' `NA`.
#'
#' @details
#' For the Gaussian model the prediction is the posterior expectation, in the column's units. It is
#' not rounded, so a column of integers becomes one of doubles. A column that the search replaced by
#' its [normal scores][gwish_defaults] is predicted on its own scale too, within the range that it
#' had.
#'
#' For the copula it is one of the values that the column had in the search: the one at the expected
#' latent score, which is very nearly the median of the prediction. For two levels that is the more
#' probable one. A value in `newdata` that the search never saw counts by its place among those it
#' did, and one beyond them all as the nearest.
#'
#' If the search had [covariates][gwish_covariates], each row is predicted about its own means. So a
#' row with gaps needs all its covariates, and levels of them that the search saw.
#'
#' Predictions vary less than the values they stand for. So a filled table overstates the
#' correlations, and should not be analysed as if it were complete: give [gwish_search()] the gaps.
#'
#' @param object A result of [gwish_search()].
#' @param newdata A matrix or data frame, or a vector for one row. Its columns are matched to the
#'   variables by name, or by position if either has no names. Others are left as they are. The
#'   levels of factors are matched by their labels.
#' @param ... Not used.
#' @param covariates A table with the covariates of the rows of `newdata`, if they are not among its
#'   columns.
#' @inheritParams gwish_search
#' @return `newdata` without gaps in the variables of the search, in the class that it had.
#' @seealso [gwish_latent] for the models.
#' @examples
#' fit <- gwish_search(airquality[1:4])
#' predict(fit, airquality[4:7, ])
#'
#' # Which cars have a manual gearbox?
#' cars <- transform(mtcars[c("mpg", "wt", "qsec")], manual = mtcars$am == 1)
#' fit <- gwish_search(cars)
#' table(cars$manual, predict(fit, transform(cars, manual = NA))$manual)
#' @export
predict.gwish_search <- function(object, newdata, ..., threads = NULL, covariates = NULL) {
  if (...length() > 0L) {
    abort("`predict()` takes only `newdata` and `threads`, and `covariates`, for a search.")
  }
  if (missing(newdata)) {
    abort("Give `newdata`: a table with `NA` for each value to predict.")
  }
  threads <- as_threads(threads)
  if (is.vector(newdata) && is.atomic(newdata)) {
    row <- predict.gwish_search(object, t(newdata), threads = threads, covariates = covariates)
    return(row[1L, ])
  }
  new <- read_new_rows(object, newdata, "newdata")
  predictor <- if (object$model == "copula") predict_ranked else predict_gaussian
  gaps <- lapply(new$columns, is_empty_cell)
  rows <- Reduce(`|`, gaps)
  means <- prediction_means(object, new, covariates, rows)
  predictions <- predictor(object, new$columns, new$labels, rows, means, threads)
  fill_table(new$table, new$places, gaps, predictions)
}

# A matrix with the means of the `rows` that have gaps.
prediction_means <- function(object, new, covariates, rows) {
  if (is.null(object[["covariates"]])) {
    if (!is.null(covariates)) {
      abort("The search had no `covariates`, so `predict()` has no use for them.")
    }
    centre <- if (object$model == "copula") numeric(object$p) else object$centre
    if (is.null(centre)) {
      abort(paste(
        "This search was given `S`, so it does not know the means. Give it `data`. Or centre",
        "`newdata`, and search with `mean = \"zero\"` and `n - 1` for `n`, as centring used up",
        "one row. If `S` is a correlation matrix, standardise `newdata` too."
      ))
    }
    return(outer(rep(1, sum(rows)), unname(centre)))
  }
  means <- fitted_means(object, new$table, covariates, "newdata", rows)
  if (anyNA(means)) {
    at <- which(is.na(means), arr.ind = TRUE)[1L, ]
    abort(
      paste(
        "The mean of %s in row %d of `newdata` is unknown: the search saw too few of its values",
        "with such covariates."
      ),
      new$labels[at[2L]], which(rows)[at[1L]]
    )
  }
  means
}

# The `table` of `data`, and for each variable of the `fit` its place, its column and its label.
read_new_rows <- function(fit, data, arg) {
  table <- as_table(data, arg)
  places <- match_variables(colnames(fit$edge_probs), table, arg)
  list(
    table = table, places = places, labels = vapply(places, column_label, "", colnames(table)),
    columns = lapply(table_columns(take_columns(table, places), arg), without_blank_levels)
  )
}

# `[` means something else to a data table.
take_columns <- function(table, places) {
  if (is.data.frame(table)) as.data.frame(table)[places] else table[, places, drop = FALSE]
}

# The column of the `table` for each of the `variables`.
match_variables <- function(variables, table, arg) {
  names <- if (!is.null(colnames(table))) filled_names(colnames(table))
  p <- length(variables)
  if (identical(names, variables)) {
    return(seq_len(p))
  }
  places <- match(variables, names)
  # read.csv() and data.frame() change the names that are not syntactic.
  places[is.na(places)] <- match(make.names(variables[is.na(places)]), names)
  if (!anyNA(places)) {
    repeated <- duplicated(places) | names[places] %in% names[duplicated(names)]
    if (any(repeated)) {
      abort(
        "The name `%s` is repeated, so `%s` must have the search's columns, in order.",
        printable(variables[repeated][1L]), arg
      )
    }
    return(places)
  }
  placeholders <- paste0("V", seq_len(p))
  if (is.null(names) || identical(variables, placeholders) || identical(names, placeholders)) {
    if (ncol(table) != p) {
      abort("`%s` has %s, but the search had %d.", arg, count_of(ncol(table), "column"), p)
    }
    return(seq_len(p))
  }
  abort(
    "`%s` lacks %s. To predict a variable, or to do without it, give it a column of `NA`.",
    arg, enumerate(sprintf("`%s`", printable(variables[is.na(places)])), 3L)
  )
}

# Each predictor gives a list with the predictions for the gaps of each column.
predict_gaussian <- function(object, columns, labels, rows, means, threads) {
  values <- do.call(cbind, unname(Map(new_numbers, columns, labels)))
  if (any(is.infinite(values))) {
    at <- which(is.infinite(values), arr.ind = TRUE)[1L, ]
    abort("`newdata` has an infinite value in row %d of %s.", at[1L], labels[at[2L]])
  }
  scores <- object[["treatment"]]$scores
  values <- convert_columns(values[rows, , drop = FALSE], scores, to_scores)
  predictions <- predict_gaps(object, values - means, means, threads)
  scored <- which(lengths(scores) > 0L & lengths(predictions) > 0L)
  spreads <- if (length(scored) > 0L) gap_spreads(object$precision, is.na(values))
  for (v in scored) {
    gaps <- is.na(values[, v])
    predictions[[v]] <- expected_values(predictions[[v]], spreads[gaps, v], scores[[v]])
  }
  predictions
}

# The standard deviation of each of the `gaps` given the rest of its row, under the precision `K`.
gap_spreads <- function(K, gaps) {
  spreads <- 0 * gaps
  for (rows in split(seq_len(nrow(gaps)), Reduce(refine, asplit(gaps, 2L), 0))) {
    at <- which(gaps[rows[1L], ])
    variances <- diag(chol2inv(chol(K[at, at, drop = FALSE])))
    spreads[rows, at] <- rep(sqrt(variances), each = length(rows))
  }
  spreads
}

# The mean of a column's values, where its scores are normal with these `means` and `spreads`.
expected_values <- function(means, spreads, table) {
  nodes <- seq(-4, 4, by = 0.25)
  values <- matrix(from_scores(means + outer(spreads, nodes), table), length(means))
  c(values %*% proportions(stats::dnorm(nodes)))
}

predict_ranked <- function(object, columns, labels, rows, means, threads) {
  bounds <- unname(Map(latent_bounds, columns, object$columns, labels))
  side <- function(name) do.call(cbind, lapply(bounds, function(x) x[[name]][rows])) - means
  scores <- side("lower")
  correlation <- stats::cov2cor(chol2inv(chol(object$precision)))
  scores[] <- native(rs_expected_scores(correlation, scores, side("upper"), threads))
  level <- function(score, column) column$values[level_at(score, column)]
  Map(level, predict_gaps(object, scores, means, threads), object$columns)
}

# For a matrix of `values` less their `means`, on the scale of the draws.
predict_gaps <- function(object, values, means, threads) {
  gaps <- is.na(values)
  filled <- native(rs_fill_gaps(object$draws, values, threads))
  unname(split(filled[gaps] + means[gaps], factor(col(gaps)[gaps], seq_len(ncol(gaps)))))
}

new_numbers <- function(x, label, arg = "newdata") {
  if (all(is_empty_cell(x))) {
    return(rep(NA_real_, length(x)))
  }
  if (!is.numeric(x)) {
    abort("In `%s`, %s must hold numbers, as it did in the search.", arg, label)
  }
  as.vector(x)
}

# The interval of the latent scale for each value of `x`. It is a point between two seen values.
latent_bounds <- function(x, column, label, arg = "newdata") {
  seen <- column$values
  if (!is.numeric(seen)) {
    levels <- if (is.factor(seen)) levels(seen) else c("FALSE", "TRUE")
    usable <- if (is.factor(seen) && !is.ordered(seen)) as.character(seen) else levels
    text <- as.character(if (is.logical(seen) && all(x %in% c(0, 1, NA))) x == 1 else x)
    unknown <- !is_empty_cell(text) & !text %in% usable
    if (any(unknown)) {
      abort(
        "In `%s`, %s has the value %s, which is none of its levels in the search (%s).",
        arg, label, quote_cell(text[unknown][1L]), enumerate(quote_cell(usable), 6L)
      )
    }
    x <- match(text, levels)
    seen <- match(as.character(seen), levels)
  }
  x <- pmin(pmax(new_numbers(x, label, arg), seen[1L]), seen[length(seen)])
  cuts <- c(-Inf, column$thresholds, Inf)
  list(
    lower = cuts[findInterval(x, seen, left.open = TRUE) + 1L],
    upper = cuts[findInterval(x, seen) + 1L]
  )
}

fill_table <- function(table, places, gaps, predictions) {
  for (j in which(lengths(predictions) > 0L)) {
    if (is.data.frame(table)) {
      table[[places[j]]] <- fill_column(table[[places[j]]], gaps[[j]], predictions[[j]])
    } else {
      filled <- fill_column(table[, places[j]], gaps[[j]], predictions[[j]])
      table[gaps[[j]], places[j]] <- as.vector(filled)[gaps[[j]]]
    }
  }
  table
}

# `x` with `values` in its `gaps`. It keeps its class as far as that can hold them.
fill_column <- function(x, gaps, values) {
  if (all(gaps) && (is.logical(x) || is.numeric(x) != is.numeric(values))) {
    return(values)
  }
  if (is.factor(x)) {
    return(fill_factor(x, gaps, values))
  }
  if (is.character(x)) {
    return(replace(x, gaps, as.character(values)))
  }
  if (is.factor(values)) {
    # Numbers or logicals stood for the labels of a factor.
    values <- utils::type.convert(as.character(values), as.is = TRUE)
  }
  if (is.numeric(x) && !is.character(values)) {
    fill_numbers(x, gaps, values)
  } else {
    replace(as.vector(x), gaps, values)
  }
}

# If levels must be added, those of the search give the order.
fill_factor <- function(x, gaps, values) {
  added <- as.character(values)
  if (!all(added %in% levels(x))) {
    x <- factor(x, union(levels(as.factor(values)), levels(x)))
  }
  replace(x, gaps, added)
}

fill_numbers <- function(x, gaps, values) {
  filled <- replace(as.vector(plain_column(x)), gaps, values)
  labelled <- inherits(x, "haven_labelled")
  if (is.object(x) && !labelled) {
    return(filled)
  }
  if (is.integer(x) && all(filled == round(filled) & abs(filled) <= .Machine$integer.max)) {
    filled <- as.integer(filled)
  }
  kept <- attributes(x)
  if (labelled && typeof(filled) != typeof(x)) {
    # haven wants its codes in the type of the column.
    for (name in intersect(c("labels", "na_values", "na_range"), names(kept))) {
      storage.mode(kept[[name]]) <- "double"
    }
    kept$class[kept$class == "integer"] <- "double"
  }
  `attributes<-`(filled, kept)
}
