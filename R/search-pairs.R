#' The edges of a search, as a table or a graph
#'
#' `as.data.frame()` gives what the search found about each pair of variables. `as.matrix()` and
#' `igraph::as.igraph()` give the selected graph: the edges whose posterior probability is above
#' `cut`. At 0.5 that is the median probability graph.
#'
#' @details
#' The partial correlation of two variables is their correlation given all the others. It is zero in
#' a graph that lacks their edge, and `partial`, `lower` and `upper` count those zeros: they average
#' over graphs, and so allow for doubt about the edge as well as about its strength. An interval
#' therefore often ends at exactly 0. For an edge of probability below 0.025 it is from 0 to 0, and
#' the mean lies just outside it. For the copula these are partial correlations of the latent normal
#' variables behind the data.
#'
#' @section A bound on the false edges:
#' An edge of probability 0.8 is false with probability 0.2, so the mean of `1 - prob` over a graph
#' is the share of its edges that is expected to be false. `fdr` selects the largest graph for which
#' that share is at most `fdr`, by adding edges from the most probable down. It bounds the mean
#' only: many certain edges can carry a few improbable ones in with them. And it holds only if the
#' edge prior is reasonable.
#'
#' @param x A result of [gwish_search()].
#' @param row.names,optional As in [as.data.frame()].
#' @param cut A probability. Edges above it are selected.
#' @param ... Ignored.
#' @param fdr In place of `cut`: the largest expected share of false edges among those selected.
#' @return `as.data.frame()` returns a row for each pair, in the order of the variables:
#'
#' * `from`, `to`: their names.
#' * `prob`, `error`: the posterior probability of the edge, and its Monte Carlo standard error.
#' * `log_bf`: the natural logarithm of the Bayes factor for the edge. Above 0 the data speak for
#'   the edge, and below 0 against it, even where `edge_prior` has fixed `prob` at 0 or 1. It is
#'   `NA` if the run cannot tell which: see "Bayes factors" in [gwish_search()].
#' * `partial`: the posterior mean of the partial correlation.
#' * `lower`, `upper`: its 95% credible interval, the 2.5% and 97.5% quantiles of the stored draws.
#' * `unsettled`: whether the chains have yet to settle `prob`. All `FALSE` in a sound run.
#' * `bound`: whether `log_bf` is only a bound. The true value is then further from 0: above a
#'   positive bound, and below a negative one.
#'
#' `as.matrix()` returns a symmetric matrix of 0 and 1, with the names of the variables.
#'
#' `as.igraph()` returns an undirected graph with named vertices, whose edges have the attributes
#' `prob` to `bound`. It has no `weight`, which igraph reads as a length in some functions and as
#' a strength in others.
#' @seealso [summary.gwish_search()], [plot.gwish_search()], [as_draws.gwish_search()],
#'   [coef.gwish_search()], [as_bdgraph()]
#' @examples
#' fit <- gwish_search(swiss)
#' pairs <- as.data.frame(fit)
#' pairs[pairs$from == "Fertility", ]
#' as.matrix(fit, cut = 0.9)
#' as.matrix(fit, fdr = 0.05)
#'
#' if (requireNamespace("igraph", quietly = TRUE)) {
#'   igraph::degree(igraph::as.igraph(fit))
#' }
#' @export
as.data.frame.gwish_search <- function(x,
                                       row.names = NULL, # nolint: object_name_linter.
                                       optional = FALSE, ...) {
  as.data.frame(pair_table(x, all_pairs(x$p)), row.names = row.names, optional = optional)
}

#' @rdname as.data.frame.gwish_search
#' @export
as.matrix.gwish_search <- function(x, cut = 0.5, ..., fdr = NULL) {
  selected_matrix(x, if (!missing(cut) || is.null(fdr)) cut, fdr)
}

#' @rdname as.data.frame.gwish_search
#' @exportS3Method igraph::as.igraph
as.igraph.gwish_search <- function(x, cut = 0.5, ..., fdr = NULL) { # nolint: object_name_linter.
  pairs <- selected_pairs(x, if (!missing(cut) || is.null(fdr)) cut, fdr)
  graph <- igraph::make_empty_graph(x$p, directed = FALSE)
  graph <- igraph::set_vertex_attr(graph, "name", value = colnames(x$edge_probs))
  igraph::add_edges(graph, c(t(pairs)), attr = as.list(pair_table(x, pairs)[-(1:2)]))
}

check_cut <- function(cut, arg = "cut") {
  if (!is_number(cut) || cut < 0 || cut > 1) {
    abort_argument(arg, "a probability, from 0 to 1", cut)
  }
}

# Pairs are the rows of a two-column matrix, in the order 1-2, 1-3, ..., 2-3, ...
all_pairs <- function(p) {
  first <- seq_len(p - 1)
  cbind(rep(first, p - first), sequence(p - first, first + 1L))
}

# By `cut` or by `fdr`, whichever is not NULL.
selected_matrix <- function(x, cut, fdr = NULL) {
  if (is.null(fdr)) {
    check_cut(cut)
    return(1 * (x$edge_probs > cut))
  }
  if (!is.null(cut)) {
    abort("Give `cut` or `fdr`, not both: each selects the edges by itself.")
  }
  check_cut(fdr, "fdr")
  cells <- which(upper.tri(x$edge_probs) & x$edge_probs > 0)
  cells <- cells[order(-x$edge_probs[cells])]
  false_share <- cumsum(1 - x$edge_probs[cells]) / seq_along(cells)
  graph <- replace(0 * x$edge_probs, cells[false_share <= fdr], 1)
  graph + t(graph)
}

selected_pairs <- function(x, cut, fdr = NULL) {
  pairs <- all_pairs(x$p)
  pairs[selected_matrix(x, cut, fdr)[pairs] == 1, , drop = FALSE]
}

pair_table <- function(x, pairs) {
  names <- colnames(x$edge_probs)
  bounds <- partial_quantiles(x$draws, pairs, c(0.025, 0.975))
  factors <- edge_bayes_factors(x)
  list2DF(list(
    from = names[pairs[, 1]], to = names[pairs[, 2]], prob = x$edge_probs[pairs],
    error = x$edge_error[pairs], log_bf = factors$log_bf[pairs], partial = x$partial[pairs],
    lower = bounds[[1]], upper = bounds[[2]], unsettled = is_unsettled(x, pairs),
    bound = factors$bound[pairs]
  ))
}

# Version 0.2.0 did not list such pairs, and judged each by its standard error.
is_unsettled <- function(x, pairs) {
  listed <- x$diagnostics[["unsettled"]]
  if (is.null(listed)) {
    return(x$edge_error[pairs] > NOTABLE_ERROR)
  }
  cell <- function(ends) pmin(ends[, 1], ends[, 2]) + x$p * pmax(ends[, 1], ends[, 2])
  cell(pairs) %in% cell(listed)
}

# Distinct labels for the rows of a plot.
pair_labels <- function(from, to) {
  ends <- matrix(abridge(c(from, to), 23), ncol = 2)
  make.unique(sprintf("%s - %s", ends[, 1], ends[, 2]), " #")
}
