#' The ratio of two normalizing constants
#'
#' Computes \eqn{\log C_{G_1}(\delta, D) - \log C_{G_2}(\delta, D)}{
#' log C_g1(delta, D) - log C_g2(delta, D)} for two graphs on the same vertices, as a Markov chain
#' over graphs needs at each step. The prime pieces that the graphs share cancel without being
#' computed, so this is quicker and more accurate than two calls of [gwish_const()]. `tol` applies
#' to the difference.
#'
#' If what is left is large, and the graphs differ in up to 16 edges, the ratio is sampled directly,
#' an edge at a time. Its error is then far below that of either constant.
#'
#' @inheritParams gwish_const
#' @param g1,g2 Graphs, in any of the forms in [gwish_inputs]. If both have names, they are matched
#'   by name. If they then differ in order, `D` must have names too, or be `NULL`.
#' @param delta The degrees of freedom, BDgraph's `b`: any number above 0, up to 1e7. May be a
#'   vector.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()].
#' @param log Whether to return the logarithm.
#' @param details Whether to return the error too.
#'
#' @return A number, or one for each `delta`; with `details = TRUE`, a [gwish_estimate].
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
gwish_ratio <- function(g1, g2, delta = 3, D = NULL, ..., log = TRUE, details = FALSE) {
  options <- as_options(...)
  check_flag(log, "log")
  check_flag(details, "details")
  delta <- as_delta(delta)
  graphs <- read_pair(g1, g2, scale_names(D))
  graphs <- align_pair(graphs, D)
  named <- naming_graph(graphs)
  scale <- as_scale(D, graphs[[named]], pair_label(named))
  results <- evaluate_sums(
    graphs, list(scale), options, rep(delta, each = 2L),
    sum = rep(seq_along(delta), each = 2L), sign = c(1, -1), graph = 1:2,
    label = delta_label(delta), graph_label = pair_label
  )
  as_estimate(results, "ratio of the constants of `g1` and `g2`", delta, log, details, options$tol)
}

read_pair <- function(g1, g2, vertices = NULL) {
  if (missing(g1) || missing(g2)) {
    abort("Two graphs are needed, `g1` and `g2`: see `?gwish_inputs`.")
  }
  list(as_graph(g1, "g1", vertices = vertices), as_graph(g2, "g2", vertices = vertices))
}

# The two graphs, with the second in the order of the first.
align_pair <- function(graphs, D) {
  p <- c(graphs[[1L]]$p, graphs[[2L]]$p)
  if (p[1L] != p[2L]) {
    abort("`g1` has %s, but `g2` has %d.", count_of(p[1L], "vertex", "vertices"), p[2L])
  }
  first <- graphs[[1L]]$names
  second <- graphs[[2L]]$names
  if (is.null(first) != is.null(second)) {
    named <- naming_graph(graphs)
    warn_shuffled(c(first, second), pair_label(named), pair_label(3L - named))
  } else if (!is.null(D) && !identical(first, second)) {
    names <- scale_names(D)
    if (is.null(names) || is_placeholder(names) && is.null(name_numbers(first))) {
      common_names(graphs, pair_label, "D")
    }
  }
  list(graphs[[1L]], align_graph(graphs[[2L]], first, "g2", "g1"))
}

pair_label <- function(i) {
  paste0("g", i)
}
