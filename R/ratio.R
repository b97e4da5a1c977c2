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
#' @section Two priors:
#' With `delta2` or `D2`, the second constant has a prior of its own, and `g2` may be left out if
#' it is `g1`. The ratio is then the integral of the slope of the log constant, which
#' [gwish_moments()] gives, along the way from one prior to the other. So its error shrinks with the
#' step between them, as a Metropolis step or an optimiser on `delta` or `D` needs: over a step of
#' 1e-6, it still gives the slope to a fraction of a percent. Where the priors are so far apart that
#' two constants do better, those are used. A change of units, such as `D2 = 2 * D`, is exact on any
#' graph.
#'
#' If the graphs differ too, in up to 16 edges, the edges are changed first and then the prior. Each
#' of the two steps keeps its own small error.
#'
#' @inheritParams gwish_const
#' @param g1,g2 Graphs, in any of the forms in [gwish_inputs]. If both have names, they are matched
#'   by name. If they then differ in order, `D` must have names too, or be `NULL`.
#' @param delta The degrees of freedom, BDgraph's `b`: any number above 0, up to 1e7. May be a
#'   vector.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()].
#' @param log Whether to return the logarithm.
#' @param details Whether to return the error too.
#' @param delta2,D2 Those of the second constant, by default `delta` and `D`. `D2 = NULL` is the
#'   identity, as `D = NULL` is. `delta2` may be a vector, as long as `delta` if that is one too.
#'
#' @return A number, or one for each `delta` or `delta2`; with `details = TRUE`, a
#'   [gwish_estimate].
#' @seealso [gwish_bf()], which takes the ratio of the prior and of the posterior constants at once.
#' @examples
#' # Closing a path into a cycle
#' path <- matrix(0, 5, 5)
#' path[cbind(1:4, 2:5)] <- 1
#' cycle <- path
#' cycle[1, 5] <- 1
#' gwish_ratio(cycle, path)
#' gwish_const(cycle) - gwish_const(path)
#'
#' # One graph under two priors
#' gwish_ratio(cycle, delta = 3.1, delta2 = 3)
#' gwish_ratio(cycle, D = 0.8 * diag(5) + 0.2, D2 = NULL)
#' @export
gwish_ratio <- function(g1, g2, delta = 3, D = NULL, ..., log = TRUE, details = FALSE,
                        delta2 = delta, D2 = D) {
  options <- as_options(...)
  check_flag(log, "log")
  check_flag(details, "details")
  given <- if (missing(D2)) list(D = D) else list(D = D, D2 = D2)
  two_priors <- !(missing(D2) && missing(delta2))
  delta <- as_delta(delta)
  deltas <- pair_deltas(delta, as_delta(delta2, "delta2"))
  graphs <- ratio_graphs(g1, g2, given, two_priors)
  if (two_priors) {
    options$between_priors <- TRUE
  }
  by_second <- length(delta) < ncol(deltas)
  results <- withCallingHandlers(
    evaluate_sums(
      graphs, pair_scales(given, graphs), options, deltas,
      sum = col(deltas), sign = c(1, -1), graph = 1:2, scale = seq_along(given),
      label = delta_label(deltas[1L, ], if (by_second) "delta2" else "delta"),
      graph_label = pair_label
    ),
    gwish_indefinite = function(fault) blame_either_scale(fault, given, graphs[[1L]]$names)
  )
  quantity <- "ratio of the constants of `g1` and `g2`"
  ratio <- as_estimate(results, quantity, delta, log, details, options$tol)
  if (details && two_priors) {
    ratio$delta2 <- deltas[2L, ]
  }
  ratio
}

# The two graphs in one order. With `two_priors`, one may stand for both.
ratio_graphs <- function(g1, g2, given, two_priors) {
  vertices <- scale_names(given[["D"]])
  if (is.null(vertices)) {
    vertices <- scale_names(given$D2, "D2")
  }
  graphs <- if (two_priors && missing(g2) && !missing(g1)) {
    rep(list(as_graph(g1, "g1", vertices = vertices)), 2L)
  } else {
    read_pair(g1, g2, vertices)
  }
  align_pair(graphs, given[["D"]], given$D2)
}

# The core does not say which of two scales is at fault.
blame_either_scale <- function(fault, given, names) {
  if (length(given) == 1L) {
    return()
  }
  abort(
    "`D` or `D2` is not positive definite, at double precision, on the prime piece with %s.",
    paste("vertices", enumerate(vertex_labels(fault$vertices, names))),
    class = "gwish_indefinite", data = fault[c("vertices", "index")]
  )
}

# A column for each ratio.
pair_deltas <- function(delta, delta2) {
  lengths <- c(length(delta), length(delta2))
  if (lengths[1L] != lengths[2L] && !any(lengths == 1L)) {
    abort("`delta` has %d values, but `delta2` has %d.", lengths[1L], lengths[2L])
  }
  count <- if (all(lengths > 0L)) max(lengths) else 0L
  rbind(rep_len(delta, count), rep_len(delta2, count))
}

# The scales that were `given`, by argument, in the order of the graphs; or of `D`, if only the
# scales have names.
pair_scales <- function(given, graphs) {
  named <- naming_graph(graphs)
  first <- as_scale(given$D, graphs[[named]], pair_label(named))
  if (length(given) == 1L) {
    return(list(first))
  }
  second <- if (is.null(graphs[[named]]$names) && !is.null(first$names)) {
    as_scale(given$D2, first, "D", "D2")
  } else {
    as_scale(given$D2, graphs[[named]], pair_label(named), "D2")
  }
  fault <- rs_check_scale(second)
  if (inherits(fault, "gwish_failure")) {
    fault$subject <- "D2"
    raise(fault)
  }
  list(first, second)
}

read_pair <- function(g1, g2, vertices = NULL) {
  if (missing(g1) || missing(g2)) {
    abort("Two graphs are needed, `g1` and `g2`: see `?gwish_inputs`.")
  }
  list(as_graph(g1, "g1", vertices = vertices), as_graph(g2, "g2", vertices = vertices))
}

# The two graphs, with the second in the order of the first.
align_pair <- function(graphs, D, D2 = NULL) {
  p <- c(graphs[[1L]]$p, graphs[[2L]]$p)
  if (p[1L] != p[2L]) {
    abort("`g1` has %s, but `g2` has %d.", count_of(p[1L], "vertex", "vertices"), p[2L])
  }
  first <- graphs[[1L]]$names
  second <- graphs[[2L]]$names
  if (is.null(first) != is.null(second)) {
    named <- naming_graph(graphs)
    warn_shuffled(c(first, second), pair_label(named), pair_label(3L - named))
  } else if (!identical(first, second)) {
    require_names(D, "D", graphs)
    require_names(D2, "D2", graphs)
  }
  list(graphs[[1L]], align_graph(graphs[[2L]], first, "g2", "g1"))
}

# For two graphs whose vertices come in different orders.
require_names <- function(D, arg, graphs) {
  names <- scale_names(D, arg)
  unnamed <- is.null(names) || is_placeholder(names) && is.null(name_numbers(graphs[[1L]]$names))
  if (!is.null(D) && unnamed) {
    common_names(graphs, pair_label, arg)
  }
}

pair_label <- function(i) {
  paste0("g", i)
}
