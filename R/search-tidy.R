#' The weights of a network, and a search as tidy tables
#'
#' `coef()` gives the weights of the edges: the posterior means of the partial correlations.
#' `tidy()` and `glance()`, of the generics and broom packages, give a row for each pair and one row
#' for the whole search.
#'
#' @section Drawing with qgraph:
#' `qgraph::qgraph(fit)` sees only the selected graph, and drops the weights. Pass it
#' `coef(fit, cut = 0.5)`, which has the weights of the selected edges.
#'
#' @param object,x A result of [gwish_search()].
#' @param cut,fdr They select edges, as in [as.matrix()][as.matrix.gwish_search]. If either is given
#'   to `coef()`, the other pairs get a weight of 0. For `glance()`, the default is `cut = 0.5`.
#' @inheritParams summary.gwish_search
#' @return `coef()` returns a symmetric matrix with the names of the variables, and 1 on its
#'   diagonal. `tidy()` returns the table of [as.data.frame.gwish_search()].
#'
#'   `glance()` returns a data frame of one row:
#' * `model`, `n`, `p`: as in the search. `missing`: the share of the values that are missing.
#' * `edges`, `expected_false`: the number of edges selected, and how many of them are expected to
#'   be false.
#' * `evidence_for`, `undecided`, `evidence_against`: the numbers of pairs, by their Bayes factors.
#' * `size`: the posterior mean of the number of edges.
#' * `chains`, `sweeps`: the number of chains, and of kept sweeps in each.
#' * `error`, `rhat`, `converged`: the largest standard error of an edge probability, the largest
#'   R-hat, and the verdict.
#' @examples
#' fit <- gwish_search(swiss)
#' round(coef(fit, cut = 0.5), 2)
#'
#' if (requireNamespace("generics", quietly = TRUE)) {
#'   generics::glance(fit)
#' }
#' \donttest{
#' if (requireNamespace("qgraph", quietly = TRUE)) {
#'   qgraph::qgraph(coef(fit, cut = 0.5), layout = "spring", theme = "colorblind")
#' }
#' }
#' @importFrom stats coef
#' @export
coef.gwish_search <- function(object, cut = NULL, fdr = NULL, ...) {
  if (is.null(cut) && is.null(fdr)) {
    return(object$partial)
  }
  object$partial * (selected_matrix(object, cut, fdr) + diag(object$p))
}

#' @rdname coef.gwish_search
#' @exportS3Method generics::tidy
tidy.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  as.data.frame(x)
}

#' @rdname coef.gwish_search
#' @exportS3Method generics::glance
glance.gwish_search <- function(x, # nolint: object_name_linter.
                                cut = NULL, fdr = NULL, bf = 10, ...) {
  probs <- x$edge_probs[selected_pairs(x, if (is.null(c(cut, fdr))) 0.5 else cut, fdr)]
  evidence <- evidence_counts(evidence_codes(x, bf))
  data.frame(
    model = x$model, n = x$n, p = x$p, missing = if (x$n > 0) mean(x$missing) / x$n else 0,
    edges = length(probs), expected_false = sum(1 - probs), evidence_for = evidence[["for"]],
    undecided = evidence[["undecided"]], evidence_against = evidence[["against"]],
    size = mean(x$size), chains = ncol(x$size), sweeps = nrow(x$size),
    error = x$diagnostics$error, rhat = x$diagnostics$rhat, converged = x$converged
  )
}
