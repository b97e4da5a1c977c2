# Above this many vertices, the mean of K is a sparse matrix unless the caller says otherwise.
MOST_DENSE_MEAN <- 2000L

#' The mean of K and of its log determinant
#'
#' @description
#' Computes \eqn{E K} and \eqn{E \log|K|}{E log|K|} under a G-Wishart distribution. With the
#' posterior's `delta` and `D`, the first is the posterior mean of the precision matrix on a given
#' graph. Together they are the gradient of the log constant:
#' \deqn{d \log C_G(\delta, D) = \frac{1}{2} E \log|K| \, d\delta -
#'   \frac{1}{2} \mathrm{tr}(E K \, dD).}{
#'   d log C_G(delta, D) = E log|K| d delta / 2 - tr(E K dD) / 2.}
#' So an optimiser over a prior should take its slopes from here. Differences of sampled constants
#' are no slopes: their errors do not shrink with the step.
#'
#' @details
#' Both means add up over the prime pieces of the graph, less its separators. They are exact on the
#' pieces whose constant has a closed form or comes by quadrature. Otherwise they come from Gibbs
#' samplers or, on lattices, maps and other sparse graphs, as the derivatives of a cluster
#' expansion. With a diagonal `D`, \eqn{E K} is exact on any graph.
#'
#' `tol` applies to the error of `log_det`, and to that of each entry of `precision` as a share of
#' \eqn{\sqrt{E K_{uu} E K_{vv}}}{sqrt(E K_uu E K_vv)}. Without it, exact pieces come to about 1e-8,
#' and sampled ones aim at 0.001 within the cap on the work: see [gwish_accuracy].
#'
#' Calls with one `seed` share their random numbers. So nearby priors have nearly the same errors,
#' which suits an optimiser; for independent errors, vary `seed`.
#'
#' @inheritParams gwish_const
#' @param g A graph, in any of the forms in [gwish_inputs].
#' @param delta The degrees of freedom, BDgraph's `b`: one number above 0, up to 1e7.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()].
#'   `method` may be `"auto"`, `"exact"`, `"quadrature"`, `"clusters"` or `"path"`, which samples
#'   every piece that is not complete.
#' @param sparse Whether the matrices are to be sparse ones of the Matrix package. `NULL` makes them
#'   so above 2,000 vertices.
#'
#' @return A list:
#' * `precision`: \eqn{E K}, which is exactly 0 off the diagonal and the edges, as \eqn{K} is.
#' * `log_det`: \eqn{E \log|K|}{E log|K|}.
#' * `error`: a list of the absolute errors of those two. An error is an upper estimate where
#'   nothing was sampled. Otherwise it is a standard error, or at a vertex of several sampled pieces
#'   or one that is joined to all others, a bound on it.
#' * `exact`: `TRUE` if nothing was sampled, and no cluster expansion was used.
#' * `reliable`: `FALSE` if a diagnostic distrusts `error`. There is then a [gwish_accuracy]
#'   warning, as there is if the errors miss `tol`.
#' * `format`: the version of this layout.
#' @seealso [gwish_ratio()] for the change in the log constant between two priors.
#' @examples
#' cycle <- toeplitz(c(0, 1, 0, 1))
#' x <- scale(iris[101:150, 1:4])
#' D <- diag(4) + crossprod(x)
#' moments <- gwish_moments(cycle, delta = 3 + 49, D = D)
#' moments$precision
#'
#' # The slope of the log constant in delta, in two ways
#' moments$log_det / 2
#' gwish_ratio(cycle, cycle, 52 + 1e-6, D, delta2 = 52) / 1e-6
#' @export
gwish_moments <- function(g, delta = 3, D = NULL, ..., sparse = NULL) {
  options <- as_options(...)
  if (missing(g)) {
    abort("A graph `g` is needed: see `?gwish_inputs`.")
  }
  graph <- as_graph(g, "g", vertices = scale_names(D))
  delta <- as_delta(delta, single = TRUE)
  scale <- as_scale(D, graph)
  sparse <- as_sparse_flag(sparse, graph$p)
  names <- if (is.null(graph$names)) scale$names else graph$names
  found <- native(rs_moments(graph, delta, scale, options), names)
  worst <- max(found$log_det_error, found$relative_error)
  check_accuracy(c(list(error = worst), found[c("exact", "sampled", "doubt")]), options)
  on_graph <- function(values) matrix_on_graph(values, found$edges, names, sparse)
  list(
    precision = on_graph(found$precision), log_det = found$log_det,
    error = list(precision = on_graph(found$precision_error), log_det = found$log_det_error),
    exact = found$exact, reliable = is.na(found$doubt), format = 1L
  )
}

as_sparse_flag <- function(sparse, p) {
  if (is.null(sparse)) {
    sparse <- p > MOST_DENSE_MEAN
  }
  check_sparse_flag(sparse)
  if (!sparse && 2 * as.double(p)^2 > MAX_DRAWN_ENTRIES) {
    abort("Dense matrices on %s are past the limit of 2 GB. Pass `sparse = TRUE`.", count_of(
      p, "vertex", "vertices"
    ))
  }
  sparse
}

# The symmetric matrix with `values` on its diagonal, and then on the rows of `edges`.
matrix_on_graph <- function(values, edges, names, sparse) {
  p <- length(values) - nrow(edges)
  cells <- rbind(cbind(seq_len(p), seq_len(p)), edges)
  dimnames <- if (!is.null(names)) list(names, names)
  if (sparse) {
    return(Matrix::sparseMatrix(
      cells[, 1L], cells[, 2L],
      x = values, dims = c(p, p), dimnames = dimnames, symmetric = TRUE
    ))
  }
  result <- matrix(0, p, p, dimnames = dimnames)
  result[cells] <- result[cells[, 2:1, drop = FALSE]] <- values
  result
}
