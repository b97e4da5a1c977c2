#' Graphs and scale matrices as you have them
#'
#' Every function of the package reads graphs and scale matrices in the same way.
#'
#' @section Graphs:
#' * A 0/1 or logical matrix that is symmetric, or has only its upper or its lower triangle
#'   filled. Ones on the diagonal are ignored.
#' * The same as a table, a data frame, or any class of the Matrix package. Sparse stays sparse.
#' * An igraph object. Loops, repeated edges and weights are ignored. A directed graph must have
#'   each edge in both directions.
#' * From BDgraph, a `graph`, a `sim` (its `$G`), or a `bdgraph` or `ssgraph` fit (the graph that
#'   `BDgraph::select()` gives).
#' * From huge, a `sim` (its `$theta`) or a `select` (its `$refit`).
#' * A qgraph object: its edges of non-zero weight, including any too weak to be drawn.
#'
#' Anything that would need a guess is an error that says how to convert it: a matrix with both
#' triangles filled and unequal, one-way edges, missing values, and values other than 0 and 1, such
#' as precisions or probabilities.
#'
#' @section Scale matrices:
#' `D` is `NULL` for the identity, or a numeric matrix, data frame or Matrix. It must be finite,
#' and symmetric up to rounding, as the result of [solve()] is. It must be positive definite on
#' each prime piece of the graph. Its entries off the diagonal and the edges do not enter the
#' constant.
#'
#' @section Names:
#' A matrix is named by its columns, or failing that by its rows. If both the graph and `D` have
#' names, they are matched by name, and must have the same ones. If either has none, they are
#' matched by position, even where the other's names are numbers: an igraph object from
#' `igraph::graph_from_data_frame()` has its vertices in the order of their first appearance, so
#' give `D` names with it. With data, whatever has no names follows the order of the columns.
#'
#' @section Errors:
#' Errors have class `gwish_error`, and warnings `gwish_warning`. An error about a prime piece has
#' the numbers of its vertices in `$vertices`.
#'
#' @seealso [gwish_limits], [gwish_accuracy]
#' @examples
#' path <- matrix(0, 3, 3, dimnames = list(NULL, c("a", "b", "c")))
#' path[1, 2] <- path[2, 3] <- 1
#' D <- diag(c(3, 1, 2))
#' colnames(D) <- c("c", "a", "b")
#' gwish_const(path, D = D)
#' gwish_const(path, D = diag(c(1, 2, 3)))
#'
#' try(gwish_const(path / 2))
#' @name gwish_inputs
NULL

#' Limits
#'
#' @description
#' Past these limits a call stops at once with an error of class `gwish_error`.
#'
#' | what | at most |
#' |---|---|
#' | `delta`, plus the number of observations if there are data | 10,000,000 |
#' | vertices in a graph | 5,000,000 |
#' | edges in a graph | 20,000,000 |
#' | vertices in a prime piece, for a method that holds it as a dense matrix | 2,000 |
#' | columns of data | 10,000 |
#' | variables, for a posterior over all graphs | 6 |
#' | numbers in the draws of `rgwish()` | 250,000,000 |
#' | entries in the sparse Cholesky factor of a prime piece | 20,000,000 |
#'
#' @details
#' A graph costs what its prime pieces cost, so trees, chordal graphs, cycles and narrow strips can
#' be very large. Give such a graph as an igraph object or a sparse Matrix, and `D` as `NULL` or a
#' sparse Matrix: neither is ever made dense.
#'
#' Well inside the limits, accuracy runs out first. Large prime pieces with many edges, at a small
#' `delta`, are the hardest; they get a larger error and a [gwish_accuracy] warning, from about 500
#' edges on. With many thousands of edges, no sampler may give an estimate, which is an error.
#'
#' Double precision sets more limits. `delta` must be at least 1e-300. `D` must have a Cholesky
#' factor on each prime piece once it is scaled to a unit diagonal, and a nearly singular `D` costs
#' digits. With `log = FALSE`, values outside about 1e-308 to 1e308 underflow or overflow, with a
#' warning.
#'
#' @seealso [gwish_accuracy], [gwish_inputs]
#' @name gwish_limits
NULL
