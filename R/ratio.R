#' The ratio of two normalizing constants
#'
#' Computes \eqn{\log C_{G_1}(\delta, D) - \log C_{G_2}(\delta, D)}{
#' log C_g1(delta, D) - log C_g2(delta, D)} for two graphs on the same vertices, as a Markov chain
#' over graphs needs at each step. The prime pieces that the graphs share cancel without being
#' computed, so this is quicker and more accurate than two calls of [gwish_const()]. `tol` applies
#' to the difference.
#'
#' @inheritParams gwish_const
#' @param g1,g2 Graphs, in any of the forms in [gwish_inputs]. If both have names, they are matched
#'   by name. If they then differ in order, `D` must have names too, or be `NULL`.
#' @param delta The degrees of freedom, BDgraph's `b`: any number above 0, up to 1e7. May be a
#'   vector.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()].
#' @param log Whether to return the logarithm.
#'
#' @return A number, or one for each `delta`.
#' @seealso [gwish_bf()], which takes the ratio of the prior and of the posterior constants at once.
#' @examples
#' # Closing a path into a cycle
#' path <- matrix(0, 5, 5)
#' path[cbind(1:4, 2:5)] <- 1
#' cycle <- path
#' cycle[1, 5] <- 1
#' gwish_ratio(cycle, path)
#' gwish_const(cycle) - gwish_const(path)
#' @export
gwish_ratio <- function(g1, g2, delta = 3, D = NULL, ..., log = TRUE) {
  options <- as_options(...)
  check_flag(log, "log")
  delta <- as_delta(delta)
  graphs <- read_pair(g1, g2)
  graph <- graphs[[1L]]
  if (graphs[[2L]]$p != graph$p) {
    abort(
      "`g1` has %s, but `g2` has %d.", count_of(graph$p, "vertex", "vertices"), graphs[[2L]]$p
    )
  }
  named <- if (is.null(graph$names)) 2L else 1L
  scale <- as_scale(D, graphs[[named]], pair_label(named))
  if (!is.null(D) && is.null(scale$names)) {
    common_names(graphs, pair_label, "D")
  }
  graphs[[2L]] <- align_graph(graphs[[2L]], graph$names, "g2", "g1")
  value <- evaluate_sums(
    graphs, list(scale), options, rep(delta, each = 2L),
    sum = rep(seq_along(delta), each = 2L), sign = c(1, -1), graph = 1:2,
    label = delta_label(delta), graph_label = pair_label
  )$value
  if (log) value else exponentiate(value)
}

read_pair <- function(g1, g2) {
  if (missing(g1) || missing(g2)) {
    abort("Two graphs are needed, `g1` and `g2`: see `?gwish_inputs`.")
  }
  list(as_graph(g1, "g1"), as_graph(g2, "g2"))
}

pair_label <- function(i) {
  paste0("g", i)
}

# The vertex names of those graphs that have any. The input called `unnamed` is matched to them by
# position, so they must agree on the order.
common_names <- function(graphs, label, unnamed) {
  first <- NULL
  for (i in seq_along(graphs)) {
    names <- graphs[[i]]$names
    if (is.null(names)) {
      next
    } else if (is.null(first)) {
      first <- i
    } else if (!is.null(match_names(names, graphs[[first]]$names, label(i), label(first)))) {
      abort(
        "`%s` and `%s` name their vertices in different orders, so `%s` needs column names too.",
        label(first), label(i), unnamed
      )
    }
  }
  if (!is.null(first)) graphs[[first]]$names
}
