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
#' @param x A result of [gwish_search()].
#' @param row.names,optional As in [as.data.frame()].
#' @param cut A probability. Edges above it are selected.
#' @param ... Ignored.
#' @return `as.data.frame()` returns a row for each pair, in the order of the variables:
#'
#' * `from`, `to`: their names.
#' * `prob`, `error`: the posterior probability of the edge, and its Monte Carlo standard error.
#' * `log_bf`: the natural logarithm of the Bayes factor for the edge, which is its posterior odds
#'   over its prior odds. Above 0 the data speak for the edge, and below 0 against it, even where
#'   `edge_prior` has fixed `prob` at 0 or 1. Beyond about 8 either way it is rough: read it as
#'   "decisive", and not by its digits.
#' * `partial`: the posterior mean of the partial correlation.
#' * `lower`, `upper`: its 95% credible interval, the 2.5% and 97.5% quantiles of the stored draws.
#'
#' `as.matrix()` returns a symmetric matrix of 0 and 1, with the names of the variables.
#'
#' `as.igraph()` returns an undirected graph with named vertices, whose edges have the attributes
#' `prob` to `upper`. It has no `weight`, which igraph reads as a length in some functions and as a
#' strength in others.
#' @seealso [summary.gwish_search()], [plot.gwish_search()], [as_draws.gwish_search()],
#'   [as_bdgraph()]
#' @examples
#' fit <- gwish_search(swiss)
#' pairs <- as.data.frame(fit)
#' pairs[pairs$from == "Fertility", ]
#' as.matrix(fit, cut = 0.9)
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
as.matrix.gwish_search <- function(x, cut = 0.5, ...) {
  check_cut(cut)
  1 * (x$edge_probs > cut)
}

#' @rdname as.data.frame.gwish_search
#' @exportS3Method igraph::as.igraph
as.igraph.gwish_search <- function(x, cut = 0.5, ...) { # nolint: object_name_linter.
  pairs <- selected_pairs(x, cut)
  graph <- igraph::make_empty_graph(x$p, directed = FALSE)
  graph <- igraph::set_vertex_attr(graph, "name", value = colnames(x$edge_probs))
  igraph::add_edges(graph, c(t(pairs)), attr = as.list(pair_table(x, pairs)[-(1:2)]))
}

check_cut <- function(cut) {
  if (!is_number(cut) || cut < 0 || cut > 1) {
    abort_argument("cut", "a probability, from 0 to 1", cut)
  }
}

# Pairs are the rows of a two-column matrix, in the order 1-2, 1-3, ..., 2-3, ...
all_pairs <- function(p) {
  first <- seq_len(p - 1)
  cbind(rep(first, p - first), sequence(p - first, first + 1L))
}

selected_pairs <- function(x, cut) {
  pairs <- all_pairs(x$p)
  pairs[as.matrix(x, cut)[pairs] == 1, , drop = FALSE]
}

pair_table <- function(x, pairs) {
  names <- colnames(x$edge_probs)
  bounds <- partial_quantiles(x$draws, pairs, c(0.025, 0.975))
  list2DF(list(
    from = names[pairs[, 1]], to = names[pairs[, 2]], prob = x$edge_probs[pairs],
    error = x$edge_error[pairs], log_bf = edge_evidence(x)[pairs], partial = x$partial[pairs],
    lower = bounds[[1]], upper = bounds[[2]]
  ))
}
