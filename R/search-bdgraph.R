#' The result of a search, for BDgraph's functions
#'
#' Puts a result of [gwish_search()] in the form of one of `BDgraph::bdgraph()`, so that the rest of
#' a script that was written for BDgraph runs as it is. BDgraph need not be installed to make it.
#'
#' @details
#' The object works with BDgraph's `plinks()`, `select()`, `precision()`, `covariance()`,
#' `compare()`, `plotroc()`, `summary()` and `plot()`.
#'
#' Its `predict()` draws `iter` new rows, as BDgraph's does, but on the data's own scales: it is
#' [simulate()][simulate.gwish_search] with K held at its mean, and gives a matrix, with a factor's
#' levels as their numbers. Any covariates are held at their average. BDgraph's
#' `posterior.predict()` would draw around zero under its own prior, so it stops with an error. Use
#' `simulate()` on `x` itself.
#'
#' With `save = TRUE` it works with `pgraph()` and `traceplot()` too. As in BDgraph, it then holds
#' graphs in place of edge probabilities, and that has three consequences:
#'
#' * `plinks()` counts the stored draws, which is less precise than `x$edge_probs`.
#' * `select()` without a `cut` gives the graph that was drawn most often. Beyond about ten
#'   variables hardly any graph is drawn twice, and neither that nor `pgraph()` means much.
#' * `traceplot()` shows the chains one after another.
#'
#' BDgraph's `pgraph()` merges graphs of equal weight, so ties are broken in the ninth decimal place
#' of the weights, in favour of the graph nearer to the edge probabilities.
#'
#' @param x A result of [gwish_search()].
#' @param save Whether to hold the graphs that were drawn, as `bdgraph(save = TRUE)` does. Each
#'   takes a byte for every pair of variables, and more than 500 MB in all is refused.
#' @return A list of class `bdgraph`: `K_hat`, which is `x$precision`; `last_graph` and `last_K`,
#'   the last draw; `method`, `"ggm"` or `"gcgm"`; `data`, with the columns' scales but no rows;
#'   and `p_links`, the upper triangle of `x$edge_probs`. With `save = TRUE`, it has
#'   `sample_graphs`, `graph_weights`, `all_graphs` and `all_weights` instead of `p_links`.
#' @seealso `vignette("bdgraph", package = "gwishart")`
#' @examplesIf requireNamespace("BDgraph", quietly = TRUE)
#' fit <- gwish_search(swiss)
#' BDgraph::plinks(as_bdgraph(fit))
#' BDgraph::pgraph(as_bdgraph(fit, save = TRUE), number.g = 2)
#' @export
as_bdgraph <- function(x, save = FALSE) {
  check_search(x, "x")
  check_flag(save, "save")
  K <- drawn_precision(x$draws, count_draws(x$draws))
  graph <- array(as.integer(K != 0 & row(K) != col(K)), dim(K), dimnames(x$edge_probs))
  structure(
    c(
      if (save) spell_draws(x) else list(p_links = x$edge_probs * upper.tri(x$edge_probs)),
      list(
        K_hat = x$precision, last_graph = graph, last_K = K,
        method = if (x$model == "copula") "gcgm" else "ggm",
        data = structure(column_scales(x), class = "gwish_scales")
      )
    ),
    class = c("gwish_bdgraph", "bdgraph")
  )
}

#' @rdname as_bdgraph
#' @param object A result of `as_bdgraph()`.
#' @param iter The number of rows to draw.
#' @param ... Ignored.
#' @export
predict.gwish_bdgraph <- function(object, iter = 1, ...) {
  if (!is_count(iter)) {
    abort_argument("iter", "a whole number of rows above 0", iter)
  }
  check_simulated_size(iter, ncol(object$K_hat))
  data.matrix(simulated_table(object$data, object$K_hat, iter))
}

# BDgraph's `posterior.predict()` is no generic, but it starts by asking this of the `data`.
#' @export
isSymmetric.gwish_scales <- function(object, ...) {
  abort(paste(
    "A result of `as_bdgraph()` does not hold the data. For rows from the posterior predictive",
    "distribution, call `simulate()` on the search itself."
  ))
}

MOST_SAVED_BYTES <- 5e8

# BDgraph spells a graph as the 0s and 1s of its upper triangle, column by column.
spell_draws <- function(x) {
  total <- count_draws(x$draws)
  pairs <- choose(x$p, 2)
  if (total * pairs > MOST_SAVED_BYTES) {
    abort(
      "With `save = TRUE`, %s on %s would take %.0f MB. Use `save = FALSE`.",
      count_of(total, "graph"), count_of(x$p, "variable"), total * pairs / 1e6
    )
  }
  edges <- drawn_edges(x$draws)
  places <- unname(split(choose(edges$to - 1, 2) + edges$from, factor(edges$draw, seq_len(total))))
  empty <- rep(charToRaw("0"), pairs)
  spelt <- vapply(places, function(at) rawToChar(replace(empty, at, charToRaw("1"))), "")
  first <- !duplicated(spelt)
  index <- match(spelt, spelt[first])
  probs <- x$edge_probs[upper.tri(x$edge_probs)]
  nearness <- vapply(places[first], function(at) sum(probs[at] - 0.5), 0)
  count <- tabulate(index)
  weights <- count + 1e-9 * rank(nearness, ties.method = "first") / length(count)
  list(
    sample_graphs = spelt[first], graph_weights = weights,
    all_graphs = index, all_weights = (weights / count)[index]
  )
}
