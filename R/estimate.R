#' A ratio, evidence or Bayes factor with its error
#'
#' What [gwish_ratio()], [gwish_evidence()] and [gwish_bf()] return with `details = TRUE`: a list of
#' class `gwish_estimate`, which holds plain R data only. Its first four fields have one element for
#' each `delta` or graph.
#'
#' * `value`: what the function returns without `details`.
#' * `error`: the absolute error of its logarithm, as [gwish_accuracy] defines it. With
#'   `log = FALSE`, that is the relative error of `value`.
#' * `exact`: `TRUE` if nothing was sampled, expanded in clusters or left to Laplace's method.
#' * `reliable`: `FALSE` if a diagnostic distrusts `error`.
#' * `sampled`: `TRUE` if any of the values was sampled.
#' * `quantity`: what was computed, in words. `delta`, `log`, `tol`: as used; and `delta2`, for a
#'   ratio between two priors.
#'
#' @param x A result with `details = TRUE`.
#' @param n The most values to print.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Ignored.
#' @return `as.data.frame()` returns the first four fields, with a row for each value.
#' @examples
#' x <- scale(iris[101:150, 1:4])
#' cycle <- toeplitz(c(0, 1, 0, 1))
#' bf <- gwish_bf(cycle, matrix(1, 4, 4), x, details = TRUE)
#' bf
#' bf$error
#' @name gwish_estimate
NULL

# What a function returns for the `results` of `evaluate_sums()`.
as_estimate <- function(results, quantity, delta, log, details, tol, names = NULL) {
  value <- stats::setNames(results$value, names)
  if (!log) {
    value <- exponentiate(value)
  }
  if (!details) {
    return(value)
  }
  accuracy <- list(error = results$error, exact = results$exact, reliable = is.na(results$doubt))
  structure(
    c(
      list(value = value), lapply(accuracy, stats::setNames, names),
      list(quantity = quantity, delta = delta, log = log, tol = tol, sampled = any(results$sampled))
    ),
    class = "gwish_estimate"
  )
}

#' @rdname gwish_estimate
#' @export
print.gwish_estimate <- function(x, n = 10, ...) {
  by_delta <- is.null(names(x$value)) && length(unique(x$delta)) > 1L
  label <- if (by_delta) paste("delta =", x$delta) else list_names(x$value)
  if (length(x$delta) < length(x$delta2)) {
    label <- paste("delta2 =", x$delta2)
  }
  table <- data.frame(label = label, as.data.frame(x))
  shown <- first_rows(table, n)
  cat(if (x$log) "Log" else "The", " ", x$quantity, "\n\n", sep = "")
  columns <- list(
    " " = shorten(shown$label, 30),
    Estimate = if (x$log) {
      vapply(seq_len(nrow(shown)), function(i) format_estimate(shown$value[i], shown$error[i]), "")
    } else {
      sprintf("%.6g", shown$value)
    },
    Error = paste0(format_bound(shown$error), ifelse(shown$reliable, "", " (?)"))
  )
  names(columns)[3L] <- if (x$log) "Error" else "Relative error"
  print_columns(if (nrow(table) > 1L) columns else columns[-1L], right = names(columns)[-1L])
  print_rest(table, shown, "value")
  cat("\n", verdict(worst_case(table, x$tol, x$sampled)), "\n", sep = "")
  invisible(x)
}

list_names <- function(x) {
  if (is.null(names(x))) as.character(seq_along(x)) else names(x)
}

#' @rdname gwish_estimate
#' @export
as.data.frame.gwish_estimate <- function(x,
                                         row.names = NULL, # nolint: object_name_linter.
                                         optional = FALSE, ...) {
  if (is.null(row.names) && !is.null(names(x$value))) {
    row.names <- make.unique(paste(names(x$value))) # nolint: object_name_linter.
  }
  fields <- lapply(unclass(x)[c("value", "error", "exact", "reliable")], unname)
  as.data.frame(fields, row.names = row.names, optional = optional)
}
