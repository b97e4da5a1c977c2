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

  value <- native(rs_density(graph, b, scale, K)) - as.double(log_const)
  # As with R's own densities, one that underflows is zero without a warning.
  if (log) value else exponentiate(value, least = 0)
}

# In the order of the vertices: a p x p x n array of doubles, or a list of the entries of each.
as_precisions <- function(K, p, names) {
  if (missing(K)) {
    abort("`K` is missing. It must be a matrix, or an array or a list of them.")
  }
  if (is_sparse(K)) {
    return(list(precision_entries(K, p, names, "K")))
  }
  if (is_graph_list(K)) {
    read <- function(i) precision_entries(K[[i]], p, names, list_label(K, i, "K"))
    return(map_steps(length(K), read))
  }
  precision_array(K, p, names)
}

precision_array <- function(K, p, names) {
  if (!is.numeric(K) || length(dim(K)) != 3L) {
    K <- align_rows(as_double_matrix(K, "K"), "K")
  }
  size <- dim(K)
  check_precision_size(size, p, "K")
  if (!all(is.finite(K))) {
    first <- arrayInd(which(!is.finite(K))[1], size)
    abort("`K` must be finite, but [%s] is %s.", toString(first), format(K[first]))
  }
  position <- precision_positions(matrix_names(K), names, "K")
  storage.mode(K) <- "double"
  if (is.null(position)) {
    return(K)
  }
  dim(K) <- c(p, p, length(K) / p^2)
  K[order(position), order(position), , drop = FALSE]
}

precision_entries <- function(K, p, names, arg) {
  K <- read_scale(K, arg)
  check_precision_size(c(K$p, K$p), p, arg)
  K$values <- scale_entries(K)
  first <- lapply(K$values, `[`, which(!is.finite(K$values$x))[1L])
  if (!is.na(first$i)) {
    abort("`%s` must be finite, but [%d, %d] is %s.", arg, first$i, first$j, format(first$x))
  }
  permute_scale(K, precision_positions(K$names, names, arg), names)$values
}

check_precision_size <- function(size, p, arg) {
  if (any(size[1:2] != p)) {
    abort(
      "`%s` is %d x %d, but `adj` has %s.", arg, size[1], size[2], count_of(p, "vertex", "vertices")
    )
  }
}

# Where each of its `own` names stands among those of the vertices; NULL if they go by position.
precision_positions <- function(own, names, arg) {
  if (is.null(own)) {
    warn_shuffled(names, "adj", arg)
  }
  match_names(own, names, arg, "adj")
}
