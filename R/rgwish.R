# 2 GB of doubles.
MAX_DRAWN_ENTRIES <- 2.5e8

#' The G-Wishart distribution
#'
#' Random draws and the density of the G-Wishart distribution: that of a positive definite `K` with
#' zeros off the edges of a graph, and density proportional to
#' \eqn{|K|^{(b-2)/2} \exp(-\mathrm{tr}(KD)/2)}{|K|^((b-2)/2) exp(-tr(KD)/2)}.
#' `rgwish()` takes the arguments of `BDgraph::rgwish()` and returns the same shapes.
#'
#' Draws are exact and independent. Each prime piece of the graph is drawn on its own: in closed
#' form if it is complete, and otherwise by accept-reject on the Cholesky factor of `K`.
#'
#' On a large or dense piece, acceptance can be too rare. That piece is then drawn by a Gibbs
#' sampler, thinned so that draws have almost no autocorrelation. The fewer draws are asked for, the
#' sooner that happens, so that `rgwish(1, ...)` stays quick inside a loop. Each such call signals a
#' message of class `gwish_gibbs`, which is shown only once a session. Its `pieces` lists the
#' vertices of each such piece, and `sweeps` the sweeps between its draws. If `D` is so collinear
#' that the sampler cannot mix in a reasonable time, there is also a warning of class
#' `gwish_accuracy`.
#'
#' `rgwish()` takes two numbers from R's random stream, and so follows [set.seed()]. The draws do
#' not depend on `threads`. The result may hold up to 250 million numbers.
#'
#' Draws have the right law at any `b`, up to rounding. But for `b` below about 0.5 that law has
#' many matrices whose smallest eigenvalue is below rounding. An exact draw may then be singular at
#' double precision. The Gibbs sampler keeps that eigenvalue at about 1e-13 of the diagonal.
#'
#' @param n The number of draws.
#' @param adj An adjacency matrix, or any other form of graph in [gwish_inputs]. If both triangles
#'   are filled and unequal, the upper one is used, as in BDgraph, with a warning.
#' @param b The degrees of freedom, `delta` in [gwish_const()]: any number above 0.
#' @param D The scale matrix, in any of the forms in [gwish_inputs]. `NULL` is the identity.
#' @param threshold Accepted, as in BDgraph, and not needed.
#' @param ... For `dgwish()`, any of `tol`, `method`, `effort`, `seed` and `threads`, for the
#'   normalizing constant: see [gwish_const()]. For `rgwish()`, nothing.
#' @param threads The most threads to use; `NULL` is `getOption("gwishart.threads", 2)`.
#' @param sparse Whether to return a list of sparse matrices. No dense matrix is then made on a
#'   large graph.
#' @param K A matrix, dense or sparse; or an array or a list of them, as `rgwish()` returns.
#' @param log Whether to return the logarithm of the density.
#' @param log_const The logarithm of the normalizing constant, `gwish_const(adj, b, D)`, if you have
#'   it already. It is taken on trust. Pass 0 for the density without its constant, which is all
#'   that a Metropolis step on `K` needs.
#'
#' @return `rgwish()`: a `p` by `p` matrix if `n` is 1, and otherwise a `p` by `p` by `n` array,
#'   with the names of the vertices if they have any. With `sparse = TRUE`, a list of `n` symmetric
#'   matrices of the Matrix package.
#'
#'   `dgwish()`: the density of each matrix, with respect to its diagonal and its entries on the
#'   edges. It is zero for a matrix that is not symmetric and positive definite with zeros off the
#'   edges. A partial correlation of up to 1e-6 counts as zero, and so does an asymmetry as small.
#'
#' @examples
#' adj <- matrix(0, 4, 4)
#' adj[cbind(c(1, 1, 2, 3), c(2, 3, 4, 4))] <- 1
#' set.seed(1)
#' K <- rgwish(1000, adj, b = 3)
#' K[, , 1]
#' dgwish(K[, , 1:3], adj, b = 3, log = TRUE)
#'
#' # The trace of K D is chi-squared with p b + 2 edges = 20 degrees of freedom.
#' mean(apply(K, 3, function(k) sum(diag(k))))
#' @export
rgwish <- function(n = 1, adj, b = 3, D = NULL, threshold = 1e-8, ..., threads = NULL,
                   sparse = FALSE) {
  if (...length() > 0L) {
    abort("`rgwish()` takes only `n`, `adj`, `b`, `D`, `threshold`, `threads` and `sparse`.")
  }
  check_sparse_flag(sparse)
  # 0.29 * 100 is a little under 29.
  if (!is_number(n) || n < 0 || abs(n - round(n)) > 1e-12 * n) {
    abort_argument("n", "a whole number of draws", n)
  }
  n <- round(n)
  graph <- read_adj(adj, scale_names(D))
  b <- as_delta(b, "b", single = TRUE)
  scale <- as_scale(D, graph, "adj")
  threads <- as_threads(threads)
  names <- if (is.null(graph$names)) scale$names else graph$names
  draws <- new_draws(graph, n, names, sparse)
  chained <- native(rs_draw(graph, b, scale, random_bits(), threads, draws), names, "adj")
  if (n > 0) {
    report_gibbs(chained, names)
  }
  if (sparse) symmetric_matrices(native(rs_pattern(graph)), draws, names) else draws
}

new_draws <- function(graph, n, names, sparse) {
  p <- graph$p
  each <- if (sparse) as.double(p) + nrow(graph$edges) else as.double(p)^2
  if (each * n > MAX_DRAWN_ENTRIES) {
    cures <- c(if (each <= MAX_DRAWN_ENTRIES) "a smaller `n`", if (!sparse) "`sparse = TRUE`")
    abort(
      "The draws would take %s GB, past the limit of 2 GB. Pass %s. See `?gwish_limits`.",
      format(each * n * 8e-9, digits = 3), paste(cures, collapse = ", or ")
    )
  }
  if (sparse) {
    return(numeric(each * n))
  }
  array(0, c(p, p, if (n != 1) n), if (!is.null(names)) list(names, names))
}

gibbs_notice <- new.env(parent = emptyenv())

# Like `message()`, but prints only the first notice that no handler muffles.
inform_once <- function(condition) {
  withRestarts(
    {
      signalCondition(condition)
      if (is.null(gibbs_notice$shown)) {
        gibbs_notice$shown <- TRUE
        cat(condition$message, "This is said once a session.\n", file = stderr(), sep = "")
      }
    },
    muffleMessage = function() NULL
  )
}

report_gibbs <- function(pieces, names) {
  if (length(pieces) == 0L) {
    return(invisible())
  }
  sweeps <- vapply(pieces, function(piece) piece$thinning, 0L)
  # Not by `new_condition()`, whose search for the user's call takes longer than a draw.
  notice <- list(
    message = sprintf(
      "Exact draws are too rare on %s. A Gibbs sampler was used there, with %d sweeps a draw.\n",
      describe_pieces(pieces, names), max(sweeps)
    ),
    call = sys.call(-1L), pieces = lapply(pieces, function(piece) piece$vertices), sweeps = sweeps
  )
  inform_once(`class<-`(notice, c("gwish_gibbs", "message", "condition")))
  stuck <- Filter(function(piece) !piece$mixed, pieces)
  if (length(stuck) > 0L) {
    warn(
      "The Gibbs sampler did not mix on %s. The draws are dependent, and may be biased.",
      describe_pieces(stuck, names),
      class = "gwish_accuracy"
    )
  }
}

describe_pieces <- function(pieces, names) {
  sprintf(
    "the prime piece with vertices %s%s", enumerate(vertex_labels(pieces[[1]]$vertices, names)),
    if (length(pieces) > 1L) paste(" and on", count_of(length(pieces) - 1L, "other")) else ""
  )
}
