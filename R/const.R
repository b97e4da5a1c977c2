#' The normalizing constant of a G-Wishart distribution
#'
#' @description
#' `gwish_const()` computes, for any undirected graph \eqn{G},
#' \deqn{C_G(\delta, D) = \int |K|^{(\delta - 2)/2} \exp\{-\mathrm{tr}(KD)/2\} \, dK,}{
#'   C_G(delta, D) = integral of |K|^((delta - 2)/2) exp(-tr(KD)/2) dK,}
#' over the positive definite matrices \eqn{K} with zeros where \eqn{G} has no edge.
#'
#' `gwish_integral()` computes the same integral as Uhler, Lenkoski and Richards write it,
#' \deqn{I_G(\beta, D) = \int |K|^\beta \exp\{-\mathrm{tr}(KD)\} \, dK.}{
#'   I_G(beta, D) = integral of |K|^beta exp(-tr(KD)) dK.}
#' With \eqn{p} vertices and \eqn{|E|} edges,
#' \eqn{C_G(\delta, D) = 2^{p\delta/2 + |E|} I_G((\delta - 2)/2, D)}{
#'   C_G(delta, D) = 2^(p delta/2 + |E|) I_G((delta - 2)/2, D)}.
#'
#' @section Many graphs:
#' Lists and vectors give one value each, and an argument with a single element serves them all.
#' Small pieces that several values share are computed once.
#'
#' The values are spread over the threads. If a [future::plan()] other than `sequential` is set,
#' they are spread over that plan's workers too, each with up to `threads` threads. Each worker
#' needs this version of the package. On machines of one kind, the results are the same to the last
#' bit. An error or warning names the element that caused it.
#'
#' Only work that is worth a job is sent. A list starts in this session, and moves to the workers if
#' it is still far from done after `getOption("gwishart.job_seconds")`. That is 0.25 seconds for a
#' cluster or this machine's processes, 60 for future.batchtools, and 2 for other plans. Set it to 0
#' to keep work off a login node. No worker gets more than one job from a list, and a scheduler is
#' asked about one job at a time, at intervals that grow from 2 seconds to a minute. With a plan
#' that has no workers, all is computed in this session.
#'
#' An interrupt or a time limit stops the workers too. Those that do not share this machine's
#' temporary directory are stopped only by a version of future that has `cancel()`.
#'
#' @param g A graph: an adjacency matrix, an igraph object, or another of the forms in
#'   [gwish_inputs]. Or a plain list of graphs.
#' @param delta The degrees of freedom, BDgraph's `b`: any number above 0, up to 1e7. May be a
#'   vector.
#' @param beta The exponent of the determinant, `(delta - 2) / 2`: above -1. May be a vector.
#' @param D The symmetric, positive definite scale matrix: dense, sparse, given on the diagonal and
#'   the edges alone, or a [gwish_inverse()]. `NULL` is the identity. Or a plain list of these. If
#'   both `D` and the graph have names, they are matched by name.
#' @param ... For `gwish_integral()`, any of `tol`, `method`, `effort`, `seed` and `threads`. For
#'   `gwish_const()` it must be empty.
#' @param log Whether to return the logarithm. Constants soon overflow without it.
#' @param tol The absolute error wanted in the logarithm. `NULL` is
#'   `getOption("gwishart.tol")`; if that is not set, it asks for 1e-9 where a deterministic method
#'   is cheap, and a standard error of 0.001 otherwise. A loose `tol`, such as 0.05, is far quicker.
#' @param method `"auto"`, `"exact"`, or one of `"quadrature"`, `"clusters"`, `"cholesky"`,
#'   `"growth"`, `"path"`, `"laplace"`, `"series"` and `"clique_removal"`. See [gwish_accuracy].
#' @param effort Multiplies the cap on the work, which is about a second for each value, and more
#'   for a large and hard piece: see [gwish_accuracy].
#' @param seed A whole number that seeds the samplers; R's own random numbers are then left alone.
#'   `NULL` takes it from R's random stream, so that each call has an error of its own, and
#'   [set.seed()] repeats them all.
#' @param threads The most threads to use; `NULL` is `getOption("gwishart.threads", 2)`. The result
#'   does not depend on it.
#'
#' @return A number, or a vector with one for each graph, `delta` or `D`. A value that misses its
#'   accuracy comes with a [gwish_accuracy] warning. Bad input is an error of class `gwish_error`.
#'
#' @references Uhler, C., Lenkoski, A. and Richards, D. (2018). Exact formulas for the normalizing
#'   constants of Wishart distributions for graphical models. *The Annals of Statistics* 46(1),
#'   90-118. \doi{10.1214/17-AOS1543}
#'
#' @seealso [gwish_details()] for the error and the pieces, [gnorm()] for BDgraph's interface.
#'
#' @examples
#' # The 4-cycle, the smallest graph that is not decomposable
#' cycle <- matrix(0, 4, 4)
#' cycle[cbind(c(1, 1, 2, 3), c(2, 3, 4, 4))] <- 1
#' gwish_const(cycle)
#' gwish_const(cycle, delta = c(1, 3, 10.5))
#'
#' # The posterior constant, given 50 flowers
#' x <- scale(iris[101:150, 1:4], scale = FALSE)
#' D <- diag(4) + crossprod(x)
#' gwish_const(list(cycle = cycle, complete = matrix(1, 4, 4)), delta = 3 + 50, D = D)
#'
#' # A grid of spatial correlations
#' car <- function(rho) gwish_inverse(diag(2, 4) - rho * (cycle + t(cycle)))
#' gwish_const(cycle, D = lapply(c(0, 0.5, 0.9), car))
#'
#' gwish_integral(cycle, beta = 0.5)
#' @export
gwish_const <- function(g, delta = 3, D = NULL, ..., log = TRUE, tol = NULL, method = "auto",
                        effort = 1, seed = 1L, threads = NULL) {
  check_flag(log, "log")
  if (missing(g) || is.object(g)) {
    g <- read_graphs(g, scale_names(D))
  }
  if (is.null(seed)) {
    seed <- random_seed()
  }
  value <- if (...length() == 0L) plain_const(g, delta, D, tol, method, effort, seed, threads)
  if (is.null(value)) {
    options <- as_options(
      ...,
      tol = tol, method = method, effort = effort, seed = seed, threads = threads
    )
    value <- log_constants(read_graphs(g, scale_names(D)), as_delta(delta), D, options)
  }
  if (log) value else exponentiate(value)
}

#' @rdname gwish_const
#' @export
gwish_integral <- function(g, beta = 0.5, D = NULL, ..., log = TRUE) {
  # R would take `b` as short for `beta`.
  if ("b" %in% names(match.call(function(...) NULL, sys.call(), envir = parent.frame()))) {
    abort("`b` is not `beta`. For BDgraph's `b`, pass `beta = (b - 2) / 2`, or use `gnorm()`.")
  }
  options <- as_options(...)
  check_flag(log, "log")
  delta <- as_delta(beta, "beta", beta = TRUE)
  graphs <- read_graphs(g, scale_names(D))
  value <- log_constants(graphs, delta, D, options, "beta")
  each <- if (is.object(graphs)) list(graphs) else unname(graphs)
  p <- vapply(each, function(graph) graph$p, 0)
  edges <- vapply(each, function(graph) nrow(graph$edges), 0)
  value <- value - (p * delta / 2 + edges) * base::log(2)
  if (log) value else exponentiate(value)
}

log_constants <- function(graphs, delta, D, options, delta_arg = "delta") {
  graphs <- if (is.object(graphs)) structure(list(graphs), single = TRUE) else graphs
  given <- stats::setNames(list(graphs, scale_list(D), delta), c("g", "D", delta_arg))
  count <- count_recycled(given)
  graph_label <- function(i) element_label(given, "g", i)
  scales <- if (length(given$D) == 1L) {
    as_scales(given$D[[1L]], graphs, graph_label, element_label(given, "D", 1L))
  } else {
    list(index = seq_len(count), scales = map_steps(count, function(i) {
      arg <- element_label(given, "D", i)
      check_scale(as_scale(D[[i]], recycled(graphs, i), graph_label(i), arg), arg)
    }))
  }
  results <- evaluate_sums(
    graphs, scales$scales, options, delta,
    sum = seq_len(count), graph = seq_along(graphs), scale = scales$index,
    label = value_label(given), graph_label = graph_label, spread = count > 1L
  )
  stats::setNames(results$value, recycled_names(given, count))
}

# How messages call each value of a vector `delta`.
delta_label <- function(delta, arg = "delta") {
  if (length(delta) > 1L) function(i) sprintf("%s[%d]", arg, i)
}

# How many values a list of graphs and a vector `delta` ask for.
count_values <- function(graphs, delta, delta_arg = "delta") {
  count_recycled(stats::setNames(list(graphs, delta), c("g", delta_arg)))
}
