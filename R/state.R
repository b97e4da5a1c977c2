# That of a sparse state. A dense one is still laid out as the first was.
STATE_FORMAT <- 2L

#' One update of a graph and its precision matrix, inside your own sampler
#'
#' @description
#' `gwish_step()` is one block of a Gibbs sampler. Given the sums of products `S` of `n` zero-mean
#' Gaussian rows, it updates the graph and the precision matrix \eqn{K}, or \eqn{K} alone on a fixed
#' graph. The data and the prior may change at every call. `gwish_state()` makes the state that a
#' step takes and returns.
#'
#' `vignette("own-model", package = "gwishart")` has models to copy from.
#'
#' @details
#' The prior of \eqn{K} given the graph is G-Wishart with `delta` and `D`, so its posterior is
#' G-Wishart with `delta + n` and `D + S`. A step leaves the joint posterior of the graph and
#' \eqn{K} as it is. It is one move of a Markov chain and not an independent draw, so keep the state
#' from one call to the next, and judge burn-in and convergence on your sampler as a whole. Nothing
#' warns of too short a run.
#'
#' A *sweep* redraws each column of \eqn{K}, and tries to add or remove every edge twice. Nearly
#' collinear variables need more sweeps to forget the past. So raise `sweeps` if the rest of your
#' sampler is slow. The first step also fits \eqn{K} to the data before it lets the graph move.
#'
#' Nothing is centred or standardised. The default `D` suits variables whose standard deviations are
#' about 1; for others, put their rough variances on the diagonal of `D`.
#'
#' A step takes two numbers from R's random stream, and so follows [set.seed()]. It runs on one
#' thread. If the graph moves, it takes up to 3,000 variables, and a time that grows with the cube
#' of their number. If `delta + n` is then below about 1, \eqn{K} is often singular at double
#' precision, and its smallest eigenvalues come out too large.
#'
#' @section A fixed graph:
#' With `edge_prior = NULL`, only the entries of `D` and `S` on the diagonal and the edges count. So
#' either may be given on those alone, as a sparse matrix, and `D` may be a [gwish_inverse()].
#'
#' On more than 500 vertices the state is then sparse: `graph` and `precision` are symmetric
#' matrices of the Matrix package, and nothing dense is made. A sweep takes about as long as ten
#' sparse Cholesky factors of \eqn{K}. The state keeps the plan of a sweep and the checked entries
#' of `D`, and makes them again only when the graph or `D` changes.
#'
#' @section The stand-in and its audit:
#' Moving an edge needs a ratio of the prior's normalizing constants. On up to six variables the
#' true constants are used. On more, a formula *stands in* for them, as in [gwish_search()]. It is
#' fitted to graphs that the chain has visited, each time that the number of sweeps has doubled. It
#' follows any changes in `delta` and in the scales of `D`. If the correlations in `D` change and
#' then stay put, it is fitted afresh; if they change at every step, it follows them only in part.
#'
#' Before each fit, an *audit* compares the stand-in with true ratios on the newest graphs, and
#' estimates the most that it can shift an edge probability. `summary()` reports that. If it is
#' above 0.05 after 256 sweeps or more, there is a warning of class `gwish_accuracy`, once for each
#' chain. The usual cause is a large `delta` with strong correlations in `D`.
#'
#' @section Editing a state:
#' A step reads `graph`, `precision`, `delta`, `D` and `edge_prior` from the state, so you may
#' assign to them: to start from a given \eqn{K}, after a move of your own, or to sample the edge
#' prior. `graph` must stay symmetric, and `precision` symmetric and positive definite with zeros
#' off the edges. A state that breaks these rules, or whose `memory` has changed, is refused with an
#' error of class `gwish_error`.
#'
#' @param g The graph to start from, in any form of [gwish_inputs]; or the number of vertices, to
#'   start with no edges. Edges that `edge_prior` forces are added, and those it forbids removed.
#' @param delta,D The degrees of freedom and the scale matrix of the prior, as in [gwish_const()].
#'   In `gwish_step()` they hold from this step on, and `NULL` keeps those of the state.
#' @param edge_prior The prior on graphs, as in [gwish_search()]: the probability of an edge, a
#'   matrix of them, or `list(a = , b = )` for a beta prior. `NULL` holds the graph fixed.
#' @param sparse Whether the state is sparse, which needs a fixed graph. `NULL` makes it so on more
#'   than 500 vertices, if the Matrix package is installed.
#' @param state A result of `gwish_state()` or `gwish_step()`.
#' @param S The sums of squares and products of the rows, `crossprod(x)`: not their covariance
#'   matrix. If both `S` and the state have names, they are matched by name.
#' @param n The number of rows: any real number from 0 up. With `n = 0` and an `S` of zeros, as for
#'   an empty cluster, the step follows the prior.
#' @param sweeps The number of sweeps in this step.
#'
#' @return A list of class `gwish_state`. It is plain data, which can be saved or sent to a worker.
#'
#' * `graph`: the present graph, as a symmetric integer matrix of 0 and 1.
#' * `precision`: the present \eqn{K}. Before the first step it is diagonal.
#' * `delta`, `D`, `edge_prior`: the present prior.
#' * `memory`: the stand-in, its audit and the counts of steps, as bytes.
#' * `prepared`, in a sparse state: what it keeps from step to step.
#' * `format`: the version of this layout.
#'
#' @seealso [summary.gwish_state()]; [gwish_c] for the same step from C or C++; [gwish_search()] if
#'   the data do not change.
#' @examples
#' # Rows with an unknown mean, under a flat prior, and a graph on what is left
#' x <- scale(swiss)
#' n <- nrow(x)
#' state <- gwish_state(ncol(x))
#' edges <- 0
#' set.seed(1)
#' for (i in 1:200) {
#'   mu <- colMeans(x) + backsolve(chol(n * state$precision), rnorm(ncol(x)))
#'   state <- gwish_step(state, crossprod(sweep(x, 2, mu)), n)
#'   edges <- edges + state$graph
#' }
#' round(edges / 200, 1)
#' summary(state)
#' @export
gwish_state <- function(g, delta = 3, D = NULL, edge_prior = 0.2, sparse = NULL) {
  graph <- first_graph(g, scale_names(D))
  if (wants_sparse_state(sparse, graph$p, edge_prior)) {
    return(new_sparse_state(graph, delta, D))
  }
  check_dense_state(graph$p, edge_prior)
  variables <- list(p = graph$p, names = graph$names, arg = "g")
  if (is.null(graph$names)) {
    variables["names"] <- list(match_square(D, variables, "D")$names)
  }
  prior <- state_prior(delta, D, edge_prior, variables)
  state <- structure(list(format = 1L), class = "gwish_state")
  moved_state(state, rs_state(graph, prior), prior, variables)
}

#' @rdname gwish_state
#' @export
gwish_step <- function(state, S, n, delta = NULL, D = NULL, sweeps = 1) {
  is_sparse <- !missing(state) && is_sparse_state(state)
  variables <- if (is_sparse) sparse_variables(state) else state_variables(state)
  if (missing(S) || missing(n)) {
    abort("A step needs `S`, the sums of products of the rows, and `n`, their number.")
  }
  check_step_counts(n, sweeps)
  step <- if (is_sparse) step_sparse_state else step_dense_state
  step(state, variables, S, n, delta, D, sweeps)
}

step_dense_state <- function(state, variables, S, n, delta, D, sweeps) {
  prior <- state_prior(
    if (is.null(delta)) .subset2(state, "delta") else delta,
    if (is.null(D)) .subset2(state, "D") else D,
    .subset2(state, "edge_prior"), variables
  )
  S <- dense_scale(state_scatter(S, variables))
  moved <- rs_step(state, prior, S, as.double(n), as.double(sweeps), random_bits())
  if (is.object(moved) && moved$subject == "S") {
    # This names the entry at fault.
    check_scatter(S, variables$names)
  }
  warn_of_state(moved_state(state, moved, prior, variables), moved$alarms)
}

# The `state`, after a warning for each of its new `alarms`.
warn_of_state <- function(state, alarms) {
  force(state)
  for (problem in alarms) {
    warn(
      "%s This is said once. See `summary()` of the state, and `?gwish_step`.",
      state_problems(state_report(state))[[problem]],
      class = "gwish_accuracy"
    )
  }
  state
}

# What gwishart_step() calls, in src/callable.c. A failure comes back as its message.
step_for_c <- function(state, S, n, sweeps) {
  if (is_sparse_state(state)) {
    return("A step from C needs a dense state. Make it with `gwish_state(sparse = FALSE)`.")
  }
  tryCatch(
    gwish_step(state, S, n, sweeps = sweeps),
    error = function(e) enc2utf8(conditionMessage(e)),
    interrupt = function(e) "The call was interrupted."
  )
}

# The `state` with what Rust has `moved` it to, and with its `prior`.
moved_state <- function(state, moved, prior, variables) {
  if (is.object(moved) && moved$kind == "indefinite") {
    abort("`D` is not positive definite, at double precision.", class = "gwish_indefinite")
  }
  native(moved)
  names <- if (!is.null(variables$names)) list(variables$names, variables$names)
  named <- function(x) if (is.matrix(x)) `dimnames<-`(x, names) else x
  class <- oldClass(state)
  state <- unclass(state)
  state[c("graph", "precision", "delta", "D", "edge_prior", "memory")] <- list(
    named(moved$graph), named(moved$precision), prior$delta,
    if (!is.null(prior$scale$values)) named(dense_scale(prior$scale)), named(prior$edge_prior),
    moved$memory
  )
  class(state) <- class
  state
}
