# The most rows of an inverse that is written out: those of the largest table of data.
MOST_WHOLE_INVERSE <- 10000L
# Up to this many rows, that is also the quickest way to its entries on the edges.
SMALL_INVERSE <- 50L

#' A scale matrix that is the inverse of a sparse matrix
#'
#' `D = gwish_inverse(Q)` says that the scale matrix is \eqn{Q^{-1}}{the inverse of Q}. Spatial and
#' temporal models have a sparse `Q`, whose inverse is dense and, on a large map, too large to hold.
#' The G-Wishart law needs only the entries of `D` on the diagonal and on the edges of the graph.
#' Those are found from a sparse Cholesky factor of `Q`, by Takahashi's recurrence.
#'
#' Every function that takes a `D` takes this one. Those that are also given data write the inverse
#' out, since their sums of products are as large. `Q` must be positive definite, which is checked
#' when it is used. It need not have the pattern of the graph.
#'
#' With `D = gwish_inverse(Q)`, and `Q` zero off the edges, the most likely precision matrix is
#' `(delta - 2) * Q`. So to centre a prior on `Q`, pass `gwish_inverse(Q / (delta - 2))`.
#'
#' @param Q A symmetric, positive definite matrix, sparse or dense. Its names are those of `D`.
#' @param x A result of `gwish_inverse()`.
#' @param ... Not used.
#' @return A list of class `gwish_inverse`, which holds `Q`. `as.matrix()` writes the inverse out.
#' @seealso `vignette("spatial", package = "gwishart")`; [gwish_inputs] for the other forms of `D`.
#' @examples
#' # A conditional autoregression on a cycle
#' W <- toeplitz(c(0, 1, 0, 0, 0, 1))
#' Q <- diag(rowSums(W)) - 0.9 * W
#' gwish_const(W, D = gwish_inverse(Q))
#' gwish_const(W, D = solve(Q))
#' @export
gwish_inverse <- function(Q) {
  if (missing(Q)) {
    abort("`Q` is missing. It must be a symmetric, positive definite matrix.")
  }
  check_scale(read_matrix(Q, "Q"), "Q")
  structure(list(Q = Q, format = 1L), class = "gwish_inverse")
}

#' @rdname gwish_inverse
#' @export
print.gwish_inverse <- function(x, ...) {
  q <- read_inverted(x, "x")
  kind <- if (is.matrix(q$values)) "dense" else "sparse"
  cat(sprintf("The inverse of a %1$s %2$d x %2$d matrix\n", kind, q$p))
  invisible(x)
}

#' @rdname gwish_inverse
#' @export
as.matrix.gwish_inverse <- function(x, ...) {
  if (...length() > 0L) {
    abort("`as.matrix()` of an inverse takes no other argument.")
  }
  scale <- read_scale(x, "x")
  `dimnames<-`(scale$values, if (!is.null(scale$names)) list(scale$names, scale$names))
}

is_inverse <- function(D) {
  inherits(D, "gwish_inverse")
}

# The `Q` of an inverse, as a scale.
read_inverted <- function(D, arg) {
  if (!is.list(D) || !identical(D$format, 1L)) {
    abort("`%s` is damaged, or from a later version of gwishart.", arg)
  }
  read_matrix(D$Q, arg)
}

# The inverse of the scale `q`, on the edges of some `graphs`; or, without them, written out.
invert_scale <- function(q, arg, graphs = NULL) {
  edges <- NULL
  if (!is.null(graphs) && q$p > SMALL_INVERSE) {
    edges <- new_graph(q$p, do.call(rbind, lapply(graphs, `[[`, "edges")))
  } else if (q$p > MOST_WHOLE_INVERSE) {
    abort("`%s` has too many rows to be written out. See `?gwish_limits`.", arg)
  }
  q$values <- blame(rs_inverse(q, edges), arg)
  q
}
