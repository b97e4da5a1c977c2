#' A normalizing constant with its error and its pieces
#'
#' Computes the same value as [gwish_const()], and keeps how it was found: the prime pieces and
#' separators of the graph, and the method, error and diagnostics of each.
#'
#' @inheritParams gwish_const
#' @param g A graph, in any of the forms in [gwish_inputs].
#' @param delta The degrees of freedom, BDgraph's `b`: a number above 0, up to 1e7.
#' @param ... For `gwish_details()`, any of `tol`, `method`, `effort`, `seed` and `threads`, as in
#'   [gwish_const()]. The methods ignore it.
#'
#' @return A list of class `gwish_details`, which holds plain R data only:
#'
#' * `log_const`: the logarithm of the constant.
#' * `error`: its absolute error, as [gwish_accuracy] defines it.
#' * `exact`: `TRUE` if nothing was sampled, expanded in clusters or left to Laplace's method.
#' * `sampled`: `TRUE` if any piece was sampled.
#' * `reliable`: `FALSE` if a diagnostic distrusts `error`.
#' * `pieces`: a data frame with a row for each prime piece and each separator, described below.
#'   `as.data.frame()` returns it.
#' * `vertex_sets`: for each row of `pieces`, the numbers of its vertices.
#' * `fill_edges`: a matrix of the edges (`from`, `to`) that were added to make a piece chordal,
#'   with that piece's row (`piece`).
#' * `graph`: the number of vertices `p`, the two-column matrix of `edges`, and the vertex `names`.
#' * `delta`, `tol`: as given. `identity`: whether `D` was `NULL`.
#'
#' The columns of `pieces` are
#'
#' * `role`: `"prime"` or `"separator"`.
#' * `vertices`, `size`: its vertices, by name if they have names, and how many they are.
#' * `method`: `"complete"`, `"closed_form"`, or one of the methods in [gwish_accuracy].
#' * `multiplicity`: how often it counts; negative for a separator.
#' * `value`, `error`: its log constant times its multiplicity, and the error of that. So
#'   `sum(pieces$value)` is `log_const`.
#' * `diagnostics`: the following columns in words, and any doubt about the error.
#' * `draws`, `ess`, `pareto_k`: for a sampler, its draws, their effective number, and the shape of
#'   the tail of their weights.
#' * `nodes`, `fill_width`: for quadrature, the most nodes on one fill edge, and the most fill edges
#'   integrated together. For a series, `nodes` counts its terms; for a path, its values of
#'   `delta`; and for clusters, the distinct regions that were integrated.
#'
#' @examples
#' # A 5-cycle with a triangle on one side
#' g <- matrix(0, 6, 6, dimnames = list(NULL, names(swiss)))
#' g[cbind(c(1, 2, 3, 4, 1, 1, 2), c(2, 3, 4, 5, 5, 6, 6))] <- 1
#' details <- gwish_details(g, delta = 3 + 47, D = diag(6) + crossprod(scale(swiss)))
#' details
#' sum(details$pieces$value)
#' @order 1
#' @export
gwish_details <- function(g, delta = 3, D = NULL, ...) {
  options <- as_options(...)
  graph <- read_graph(g, "gwish_details", scale_names(D))
  delta <- as_delta(delta, single = TRUE)
  results <- evaluate_sums(list(graph), list(as_scale(D, graph)), options, delta, rows = TRUE)
  rows <- results$rows[[1]]
  number <- seq_along(rows$size)
  vertex_sets <- unname(split(rows$vertices, rep.int(number, rows$size)))
  fill_edges <- cbind(rows$fill_edges, rep.int(number, rows$fill))
  colnames(fill_edges) <- c("from", "to", "piece")
  structure(
    list(
      log_const = results$value,
      error = results$error,
      exact = results$exact,
      sampled = results$sampled,
      reliable = is.na(results$doubt),
      pieces = piece_table(rows, vertex_sets, graph$names),
      vertex_sets = vertex_sets,
      fill_edges = fill_edges,
      graph = graph,
      delta = delta,
      tol = options$tol,
      identity = is.null(D)
    ),
    class = "gwish_details"
  )
}

piece_table <- function(rows, vertex_sets, names) {
  spell <- function(vertices) paste(vertex_labels(vertices, names), collapse = ", ")
  list2DF(c(
    list(
      role = rows$role,
      vertices = vapply(vertex_sets, spell, ""),
      size = rows$size,
      method = rows$method,
      multiplicity = rows$multiplicity,
      value = rows$multiplicity * rows$value,
      error = abs(rows$multiplicity) * rows$error,
      diagnostics = diagnostics_text(rows)
    ),
    rows[c("draws", "ess", "pareto_k", "nodes", "fill_width")]
  ))
}

diagnostics_text <- function(rows) {
  series <- rows$method == "series"
  clusters <- rows$method == "clusters"
  parts <- list(
    "fill width %.0f" = rows$fill_width,
    "%.0f nodes" = replace(rows$nodes, series | clusters, NA),
    "%.0f regions" = replace(rows$nodes, !clusters, NA),
    "%.0f terms" = replace(rows$nodes, !series, NA),
    "%.0f draws" = rows$draws,
    "ESS %.0f" = rows$ess,
    "Pareto k %.2f" = rows$pareto_k,
    "doubtful: %s" = rows$doubt
  )
  text <- character(length(series))
  for (format in names(parts)) {
    known <- which(!is.na(parts[[format]]))
    comma <- ifelse(nzchar(text[known]), ", ", "")
    text[known] <- paste0(text[known], comma, sprintf(format, parts[[format]][known]))
  }
  text
}

#' @rdname gwish_details
#' @param x A result of `gwish_details()`.
#' @param row.names,optional As in [as.data.frame()].
#' @export
as.data.frame.gwish_details <- function(x,
                                        row.names = NULL, # nolint: object_name_linter.
                                        optional = FALSE, ...) {
  as.data.frame(x$pieces, row.names = row.names, optional = optional)
}
