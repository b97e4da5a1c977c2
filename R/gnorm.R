# About the draws that BDgraph makes on 30 vertices in the time of our cap on the work.
ITERATIONS_IN_CAP <- 1e4

#' A drop-in replacement for BDgraph's gnorm
#'
#' Takes the arguments of `BDgraph::gnorm()` and returns the same quantity, the logarithm of the
#' G-Wishart normalizing constant, computed as [gwish_const()] computes it.
#'
#' It differs from BDgraph 2.72 in these ways:
#'
#' * `iter` is not a number of draws. It sets the accuracy, `0.5 / sqrt(iter)`, which is about what
#'   BDgraph reaches with that many on a small graph. It is 0.05 by default, and holds on hard
#'   graphs too. Graphs with a closed form are exact whatever it is.
#' * Unless `seed` is `NULL`, calls repeat exactly, and R's random numbers are left alone.
#' * `b` may be any number above 0. BDgraph needs at least 3, and its sampler drops the fraction.
#' * A matrix with only its lower triangle filled is read as that graph, where BDgraph sees no
#'   edges. If both triangles are filled and unequal, the upper one is used, as in BDgraph, with a
#'   warning.
#' * If both `adj` and `D` have names, they are matched by name.
#'
#' Code that writes `BDgraph::gnorm` must change its prefix to `gwishart::`. [gwish_const()] is more
#' accurate by default, and takes lists.
#'
#' @param adj An adjacency matrix, or any other form of graph in [gwish_inputs].
#' @param b The degrees of freedom, `delta` in [gwish_const()].
#' @param D The symmetric, positive definite scale matrix.
#' @param iter The draws that BDgraph would make. Above 10,000 it raises the cap on the work too.
#' @param tol The absolute error wanted in the result, as in [gwish_const()]. `NULL` is
#'   `getOption("gwishart.tol")`; or, if that is not set, `0.5 / sqrt(iter)`.
#' @param seed A whole number that seeds the samplers; or `NULL`, to take it from R's random stream.
#'   Calls then have independent errors, as BDgraph's do.
#'
#' @return The logarithm of the normalizing constant.
#'
#' @examples
#' adj <- matrix(0, 4, 4)
#' adj[cbind(c(1, 1, 2, 3), c(2, 3, 4, 4))] <- 1
#' gnorm(adj, b = 3, D = diag(4))
#' gnorm(adj, b = 3, D = diag(4), tol = 1e-6)
#' @export
gnorm <- function(adj, b = 3, D = diag(ncol(adj)), iter = 100, tol = NULL, seed = 1L) {
  if (missing(D)) {
    D <- NULL
  }
  if (missing(adj) || is.object(adj)) {
    adj <- read_adj(adj, scale_names(D))
  }
  if (is.null(seed)) {
    seed <- random_seed()
  }
  check_positive(iter, "iter")
  if (is.null(tol) && is.null(default_tol())) {
    tol <- 0.5 / sqrt(iter)
  }
  effort <- max(1, iter / ITERATIONS_IN_CAP)
  value <- plain_const(adj, b, D, tol, effort = effort, seed = seed)
  if (!is.null(value)) {
    return(value)
  }
  graph <- read_adj(adj, scale_names(D))
  scale <- as_scale(D, graph, "adj")
  results <- evaluate_sums(
    list(graph), list(scale), as_options(tol = tol, effort = effort, seed = seed),
    as_delta(b, "b", single = TRUE),
    graph_label = function(i) "adj"
  )
  results$value
}
