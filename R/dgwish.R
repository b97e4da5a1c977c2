# The largest partial correlation off the edges, and the largest asymmetry, that count as rounding.
CONE_TOLERANCE <- 1e-6

#' @rdname rgwish
#' @export
dgwish <- function(K, adj, b = 3, D = NULL, log = FALSE, ..., log_const = NULL) {
  options <- as_options(...)
  check_flag(log, "log")
  graph <- read_adj(adj, scale_names(D))
  b <- as_delta(b, "b", single = TRUE)
  scale <- as_scale(D, graph, "adj")
  names <- if (is_positional(graph$names) && !is.null(scale$names)) scale$names else graph$names
  K <- as_precisions(K, graph$p, names)
  if (is.null(log_const)) {
    label <- function(i) "adj"
    log_const <- evaluate_sums(list(graph), list(scale), options, b, graph_label = label)$value
  } else if (is_number(log_const)) {
    native(rs_check_scale(scale))
  } else {
    abort_argument("log_const", "a finite number or NULL", log_const)
  }

  free <- diag(graph$p) == 1
  free[rbind(graph$edges, graph$edges[, 2:1])] <- TRUE
  D <- dense_scale(scale)[free]
  kernel <- function(i) {
    k <- matrix(K[, , i], graph$p)
    root <- cone_root(k, free)
    if (is.null(root)) -Inf else (b - 2) * sum(base::log(diag(root))) - sum(k[free] * D) / 2
  }
  value <- vapply(seq_len(dim(K)[3]), kernel, 0) - as.double(log_const)
  # As with R's own densities, one that underflows is zero without a warning.
  if (log) value else exponentiate(value, least = 0)
}

# As a p x p x n array, in the order of the vertices.
as_precisions <- function(K, p, names) {
  if (missing(K)) {
    abort("`K` is missing. It must be a matrix, or an array of them.")
  }
  if (!is.numeric(K) || length(dim(K)) != 3L) {
    K <- align_rows(as_double_matrix(K, "K"), "K")
  }
  size <- dim(K)
  if (any(size[1:2] != p)) {
    abort("`K` is %d x %d, but `adj` has %s.", size[1], size[2], count_of(p, "vertex", "vertices"))
  }
  if (!all(is.finite(K))) {
    first <- arrayInd(which(!is.finite(K))[1], size)
    abort("`K` must be finite, but [%s] is %s.", toString(first), format(K[first]))
  }
  if (is.null(matrix_names(K))) {
    warn_shuffled(names, "adj", "K")
  }
  position <- match_names(matrix_names(K), names, "K", "adj")
  dim(K) <- c(p, p, length(K) / p^2)
  if (is.null(position)) K else K[order(position), order(position), , drop = FALSE]
}

# The Cholesky factor of `k`, or NULL unless it is positive definite and zero where not `free`.
cone_root <- function(k, free) {
  if (any(diag(k) <= 0)) {
    return(NULL)
  }
  slack <- CONE_TOLERANCE * tcrossprod(sqrt(diag(k)))
  if (any(abs(k - t(k) * free) > slack)) {
    return(NULL)
  }
  tryCatch(chol(k * free), error = function(e) NULL)
}
