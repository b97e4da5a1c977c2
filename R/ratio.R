#' The ratio of two normalizing constants
#'
#' Computes \eqn{\log C_{G_1}(\delta, D) - \log C_{G_2}(\delta, D)}{
#' log C_g1(delta, D) - log C_g2(delta, D)} for two graphs on the same vertices, as a Markov chain
#' over graphs needs at each step. The prime pieces that the graphs share cancel without being
#' computed, so this is quicker and more accurate than two calls of [gwish_const()]. `tol` applies
#' to the difference.
#'
#' If what is left is large, and the graphs differ in up to 16 edges, the ratio is sampled directly,
#' an edge at a time; or on a sparse graph, it is expanded in clusters around those edges. Its error
#' is then far below that of either constant.
#'
#' @section Two priors:
#' With `delta2` or `D2`, the second constant has a prior of its own, and `g2` may be left out if
#' it is `g1`. The ratio is then the integral of the slope of the log constant, which
#' [gwish_moments()] gives, along the way from one prior to the other. So its error shrinks with the
#' step between them, as a Metropolis step or an optimiser on `delta` or `D` needs: over a step of
#' 1e-6, it still gives the slope to a fraction of a percent. Where the priors are so far apart that
#' two constants do better, those are used. A change of units, such as `D2 = 2 * D`, is exact on any
#' graph. On lattices and maps, one cluster expansion serves both priors, and its error shrinks with
#' the step in the same way.
#'
#' If the graphs differ too, in up to 16 edges, the edges are changed first and then the prior. Each
#' of the two steps keeps its own small error.
#'
#' @section All the neighbours of a graph:
#' Let one side be a graph, and the other a list with at least eight graphs that are one edge away
#' from it (on more than 24 vertices, a third as many as there are vertices). If `D` is diagonal and
#' `delta` is one number from 1 up, then one set of Gibbs samplers gives all those ratios together,
#' in far less time than a loop. Each meets `tol` and has its own standard error. The errors are not
#' independent of each other, and a ratio that a loop would find by a long quadrature is sampled.
#' `method = "exact"` prevents that.
#'
#' @inheritSection gwish_const Many graphs
#' @inheritParams gwish_const
#' @param g1,g2 Graphs, in any of the forms in [gwish_inputs], or plain lists of them. If both have
#'   names, they are matched by name. If they then differ in order, `D` must have names too, or be
#'   `NULL`.
#' @param delta The degrees of freedom, BDgraph's `b`: any number above 0, up to 1e7. May be a
#'   vector.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()].
#' @param log Whether to return the logarithm.
#' @param details Whether to return the error too.
#' @param delta2,D2 Those of the second constant, by default `delta` and `D`. `D2 = NULL` is the
#'   identity, as `D = NULL` is. `delta2` may be a vector, and `D2` a list.
#'
#' @return A number, or one for each element of the lists and vectors; with `details = TRUE`, a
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
#' # Every chord of the cycle
#' chords <- lapply(c(11, 16, 17, 22, 23), function(cell) replace(cycle, cell, 1))
#' gwish_ratio(chords, cycle)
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
  two_priors <- !(missing(D2) && missing(delta2))
  scales <- lapply(if (missing(D2)) list(D = D) else list(D = D, D2 = D2), scale_list)
  deltas <- list(delta = as_delta(delta), delta2 = as_delta(delta2, "delta2"))
  sides <- ratio_sides(g1, g2, scales, two_priors)
  given <- c(sides, scales, deltas)
  count <- count_recycled(given)
  label <- value_label(given)
  terms <- ratio_terms(given, count, value_label(c(sides, scales)))
  if (two_priors) {
    options$between_priors <- TRUE
  } else if (!is.null(terms$centre)) {
    options <- around_centre(options, terms$centre, terms$graphs, deltas$delta)
  }
  results <- withCallingHandlers(
    evaluate_sums(
      terms$graphs, terms$scales, options, do.call(rbind, lapply(deltas, rep_len, count)),
      sum = rep(seq_len(count), each = 2L), sign = c(1, -1), graph = terms$graph,
      scale = terms$scale, label = label, graph_label = terms$graph_label, spread = count > 1L
    ),
    gwish_indefinite = function(fault) {
      blame_either_scale(fault, scales, recycled(sides$g1, fault$index)$names, label)
    }
  )
  ratio <- as_estimate(
    results, "ratio of the constants of `g1` and `g2`", deltas$delta, log, details, options$tol,
    recycled_names(given, count)
  )
  if (details && two_priors) {
    ratio$delta2 <- rep_len(deltas$delta2, min(count, max(lengths(deltas))))
  }
  ratio
}

# As `read_sides()`. With `two_priors`, one side may stand for both.
ratio_sides <- function(g1, g2, scales, two_priors) {
  names_of <- function(arg) {
    scale_names(if (is_single(scales[[arg]])) scales[[arg]][[1L]] else scales[[arg]], arg)
  }
  delayedAssign("vertices", Find(Negate(is.null), lapply(names(scales), names_of)))
  if (two_priors && missing(g2) && !missing(g1)) {
    side <- read_side(g1, "g1", vertices)
    return(list(g1 = side, g2 = side))
  }
  read_sides(g1, g2, vertices)
}

# The distinct `graphs` and `scales` of some ratios, and the `graph` and the `scale` of each of
# their terms. The `centre` is the graph that is in all of several ratios, if there is one.
ratio_terms <- function(given, count, label) {
  count <- min(count, count_recycled(given[setdiff(names(given), c("delta", "delta2"))]))
  if (count == 0L) {
    return(list(graphs = list(), scales = list()))
  }
  args <- intersect(c("D", "D2"), names(given))
  scales_of <- function(i) lapply(given[args], recycled, i)
  each <- function(f) map_steps(count, function(i) for_value(if (!is.null(label)) label(i), f(i)))
  pairs <- each(function(i) {
    align_pair(lapply(given[c("g1", "g2")], recycled, i), scales_of(i)[["D"]], scales_of(i)$D2)
  })
  sides <- lapply(1:2, function(side) without_copies(lapply(pairs, `[[`, side)))
  graphs <- c(sides[[1L]]$items, sides[[2L]]$items)
  graph <- rbind(sides[[1L]]$index, length(sides[[1L]]$items) + sides[[2L]]$index)
  shapes <- lapply(pairs, lapply, `[`, c("p", "names"))
  scales <- if (all(lengths(given[args]) == 1L) && length(unique(shapes)) == 1L) {
    pair_scales(scales_of(1L), pairs[[1L]], graphs)
  } else {
    do.call(c, each(function(i) pair_scales(scales_of(i), pairs[[i]], pairs[[i]])))
  }
  centre <- Find(function(side) length(side$items) == 1L, sides)
  list(
    graphs = graphs, graph = graph, scales = scales,
    scale = rep(seq_along(scales), each = 2L / length(args)),
    centre = if (length(graphs) > 2L) centre$items[[1L]],
    graph_label = function(k) {
      at <- which(graph == k, arr.ind = TRUE)[1L, ]
      element_label(given, pair_label(at[1L]), at[2L])
    }
  )
}

# The core does not say which of two scales is at fault.
blame_either_scale <- function(fault, scales, names, label) {
  if (length(scales) == 1L) {
    return()
  }
  for_value(if (!is.null(label)) label(fault$index), abort(
    "`D` or `D2` is not positive definite, at double precision, on the prime piece with %s.",
    paste("vertices", enumerate(vertex_labels(fault$vertices, names))),
    class = "gwish_indefinite", data = fault[c("vertices", "index")]
  ))
}

# The scales that were `given`, by argument, in the order of the `pair` of graphs; or of `D`, if
# only the scales have names. They are to serve all the `graphs`.
pair_scales <- function(given, pair, graphs) {
  named <- naming_graph(pair)
  first <- check_scale(as_scale(given[["D"]], pair[[named]], pair_label(named), "D", graphs), "D")
  if (length(given) == 1L) {
    return(list(first))
  }
  second <- if (is.null(pair[[named]]$names) && !is.null(first$names)) {
    as_scale(given$D2, first, "D", "D2", graphs)
  } else {
    as_scale(given$D2, pair[[named]], pair_label(named), "D2", graphs)
  }
  list(first, check_scale(second, "D2"))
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
