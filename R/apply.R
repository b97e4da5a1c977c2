#' Any function of the precision matrix, draw by draw
#'
#' Applies `f` to each stored draw of the precision matrix K. The results are draws from the
#' posterior of whatever `f` computes, so their mean estimates it and their quantiles give an
#' interval. They allow for doubt about the graph, as each K is zero where its graph has no edge.
#'
#' @details
#' K is in the units of the data, or for the copula on the latent scale. `-cov2cor(K)` has the
#' partial correlations off its diagonal, and `solve(K)` is the covariance matrix.
#'
#' Neighbouring draws of a chain are not independent. `fit$draws$chain` has the chain of each.
#'
#' @param fit A result of [gwish_search()] or of [gwish_compare()].
#' @param f A function of K, a matrix with the names of the variables. For a comparison it gets a
#'   list with the K of each group. It must return numbers or logical values, as many each time.
#' @param ... Further arguments for `f`.
#' @return A matrix with a row for each draw, and a column for each value of `f`.
#' @seealso [gwish_centrality()] and [as_draws()][as_draws.gwish_search] for common quantities,
#'   which they find without making any dense matrix.
#' @examples
#' fit <- gwish_search(swiss)
#'
#' # Is Fertility tied more closely to Education than to Catholic?
#' closer <- gwish_apply(fit, function(K) {
#'   partial <- abs(cov2cor(K)["Fertility", ])
#'   partial[["Education"]] > partial[["Catholic"]]
#' })
#' mean(closer)
#'
#' # The regression of Fertility on the others, averaged over graphs
#' slopes <- gwish_apply(fit, function(K) -K[1, -1] / K[1, 1])
#' round(apply(slopes, 2, quantile, c(0.025, 0.5, 0.975)), 2)
#' @export
gwish_apply <- function(fit, f, ...) {
  groups <- group_draws(fit)
  if (missing(f) || !is.function(f) && !(is.character(f) && length(f) == 1L && exists(f))) {
    abort("`f` must be a function of the precision matrix.")
  }
  f <- match.fun(f)
  readers <- lapply(groups, precision_reader, colnames(fit$edge_probs))
  first <- NULL
  values <- map_steps(count_draws(groups[[1L]]), function(i) {
    matrices <- lapply(readers, function(read) read(i))
    value <- f(if (is.null(names(groups))) matrices[[1L]] else matrices, ...)
    if (i == 1L) {
      first <<- value
      check_applied_size(length(value), count_draws(groups[[1L]]))
    }
    check_applied(value, length(first), i)
    as.vector(value)
  })
  matrix(
    unlist(values, use.names = FALSE), length(values),
    byrow = TRUE, dimnames = list(NULL, value_names(first))
  )
}

# The draws of a search as an unnamed list of one, or those of a comparison, named by group.
group_draws <- function(fit) {
  if (!inherits(fit, c("gwish_search", "gwish_compare"))) {
    abort_argument("fit", "a result of `gwish_search()` or `gwish_compare()`", fit)
  }
  groups <- if (inherits(fit, "gwish_compare")) fit$draws else list(fit$draws)
  if (length(groups) == 0L || count_draws(groups[[1L]]) == 0L) {
    abort("`fit` has lost its `draws`, which this needs. Run it again.")
  }
  groups
}

check_search <- function(fit, arg = "fit") {
  if (!inherits(fit, "gwish_search")) {
    abort_argument(arg, "a result of `gwish_search()`", fit)
  }
}

search_draws <- function(fit) {
  check_search(fit)
  group_draws(fit)[[1L]]
}

# The figures of a fit that has not converged should not look sound once they are summarised.
warn_if_unconverged <- function(fit) {
  if (isFALSE(fit$converged)) {
    warn(
      "`fit` has not converged, so these figures may be off. Its printout says what to do.",
      class = "gwish_accuracy"
    )
  }
}

MOST_APPLIED_VALUES <- 2.5e8

check_applied_size <- function(each, total) {
  if (as.double(each) * total > MOST_APPLIED_VALUES) {
    abort(
      "`f` returns %s, which for %s would take %.0f MB. Return fewer.",
      count_of(each, "value"), count_of(total, "draw"), 8e-6 * each * total
    )
  }
}

check_applied <- function(value, wanted, i) {
  if (!is.numeric(value) && !is.logical(value)) {
    abort("`f` must return numbers or logical values, but draw %d gave %s.", i, describe(value))
  }
  if (length(value) != wanted) {
    abort(
      "`f` must return as many values each time, but gave %d for draw 1 and %d for draw %d.",
      wanted, length(value), i
    )
  }
}

# The cells of a named matrix are called "row,column".
value_names <- function(value) {
  if (is.matrix(value) && !is.null(rownames(value)) && !is.null(colnames(value))) {
    return(c(outer(rownames(value), colnames(value), paste, sep = ",")))
  }
  names(value)
}
