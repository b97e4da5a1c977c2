#' A drop-in replacement for BDgraph's gnorm
#'
#' Takes the arguments of `BDgraph::gnorm()` and returns the same quantity, the logarithm of the
#' G-Wishart normalizing constant, computed as [gwish_const()] computes it.
#'
#' It differs from BDgraph 2.72 in these ways:
#'
#' * The accuracy does not depend on `iter`. Unless `seed` is `NULL`, calls repeat exactly, and R's
#'   random numbers are left alone.
#' * `b` may be any number above 0. BDgraph needs at least 3, and its sampler drops the fraction.
#' * A matrix with only its lower triangle filled is read as that graph, where BDgraph sees no
#'   edges. If both triangles are filled and unequal, the upper one is used, as in BDgraph, with a
#'   warning.
#' * If both `adj` and `D` have names, they are matched by name.
#'
#' @section In a loop:
#' By default a graph that needs sampling gets a standard error of 0.001, which can take a second.
#' In a loop, pass `tol = 0.05`; or set `options(gwishart.tol = 0.05)`, which needs no change to the
#' calls. Code that writes `BDgraph::gnorm` must change its prefix to `gwishart::`.
#'
#' @param adj An adjacency matrix, or any other form of graph in [gwish_inputs].
#' @param b The degrees of freedom, `delta` in [gwish_const()].
#' @param D The symmetric, positive definite scale matrix.
#' @param iter Accepted, and not needed.
#' @param tol The absolute error wanted in the result, as in [gwish_const()].
#' @param seed A whole number that seeds the samplers; or `NULL`, to take it from R's random stream.
#'   Calls then have independent errors, as BDgraph's do.
#'
#' @return The logarithm of the normalizing constant.
#'
#' @examples
#' adj <- matrix(0, 4, 4)
#' adj[cbind(c(1, 1, 2, 3), c(2, 3, 4, 4))] <- 1
#' gnorm(adj, b = 3, D = diag(4))
#' gnorm(adj, b = 3, D = diag(4), tol = 0.05)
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
  value <- plain_const(adj, b, D, tol, seed = seed)
  if (!is.null(value)) {
    return(value)
  }
  graph <- read_adj(adj, scale_names(D))
  scale <- as_scale(D, graph, "adj")
  results <- evaluate_sums(
    list(graph), list(scale), as_options(tol = tol, seed = seed),
    as_delta(b, "b", single = TRUE),
    graph_label = function(i) "adj"
  )
  results$value
}
