# Every form of scale matrix is read into one: a list with
#   p       its order
#   values  NULL for the identity, a double matrix, or the list(i, j, x) of a sparse matrix
#   names   its names, or NULL
# Rust checks the values. `graph` is a `gwish_graph`, and the result follows its vertices.

# The inverse of a matrix is found only on the edges of the `graphs`, and its `values` then have the
# field `completed`.
as_scale <- function(D, graph, graph_arg = "g", arg = "D", graphs = list(graph)) {
  if (is.null(D)) {
    return(list(p = graph$p, values = NULL, names = NULL))
  }
  if (is_inverse(D)) {
    return(invert_scale(align_scale(read_inverted(D, arg), graph, graph_arg, arg), arg, graphs))
  }
  align_scale(read_scale(D, arg), graph, graph_arg, arg)
}

# The scales for a list of graphs, each distinct one once, and the `index` of each graph's.
as_scales <- function(D, graphs, label, arg = "D") {
  shapes <- lapply(graphs, function(graph) if (is.null(graph$names)) graph$p else graph$names)
  first <- which(!duplicated(shapes))
  index <- if (length(first) == 1) 1L else match(shapes, shapes[first])
  scales <- lapply(seq_along(first), function(k) {
    as_scale(D, graphs[[first[k]]], label(first[k]), arg, graphs[index == k])
  })
  list(scales = scales, index = index)
}

# The value of a call into Rust that knows the scale `arg` only as D.
blame <- function(result, arg) {
  if (inherits(result, "gwish_failure") && result$subject == "D") {
    result$subject <- arg
  }
  native(result)
}

check_scale <- function(scale, arg) {
  blame(rs_check_scale(scale), arg)
  scale
}

# An inverse is written out.
read_scale <- function(D, arg = "D") {
  if (is_inverse(D)) invert_scale(read_inverted(D, arg), arg) else read_matrix(D, arg)
}

read_matrix <- function(D, arg) {
  sparse <- is_sparse(D)
  if (sparse) {
    D <- as_general_sparse(D, arg)
  } else if (!is.matrix(D) || !is.double(D) || is.object(D) || nrow(D) != ncol(D)) {
    D <- as_double_matrix(D, arg)
  }
  size <- dim(D)
  if (size[1L] != size[2L]) {
    abort("`%s` must be a square matrix, not %d x %d.", arg, size[1], size[2])
  }
  names <- NULL
  if (!is.null(dimnames(D))) {
    D <- align_rows(D, arg)
    names <- matrix_names(D)
  }
  list(p = size[1L], values = if (sparse) sparse_entries(D) else D, names = names)
}

scale_names <- function(D, arg = "D") {
  if (is_graph_list(D)) {
    named <- function(i) !is.null(scale_names(D[[i]], list_label(D, i, arg)))
    D <- D[[c(Find(named, seq_along(D)), NA_integer_)[1L]]]
  }
  if (is_inverse(D)) read_inverted(D, arg)$names else if (!is.null(D)) read_scale(D, arg)$names
}

as_double_matrix <- function(D, arg) {
  if (is_square_table(D) || is_matrix_package(D)) {
    D <- as_dense(D, arg)
  } else if (is.numeric(D) && length(D) == 1) {
    # What `D[v, v]` leaves of one vertex.
    D <- matrix(D)
  }
  if (!is.matrix(D) || !is.numeric(D)) {
    hint <- if (is.numeric(D) && is.null(dim(D))) " For a diagonal matrix, use `diag()`." else ""
    abort("`%s` must be a numeric matrix, not %s.%s", arg, describe(D), hint)
  }
  array(as.double(D), dim(D), dimnames(D))
}

align_scale <- function(scale, graph, graph_arg = "g", arg = "D") {
  if (scale$p != graph$p) {
    abort(
      "`%s` is %d x %d, but `%s` has %s.",
      arg, scale$p, scale$p, graph_arg, count_of(graph$p, "vertex", "vertices")
    )
  }
  if (is.null(scale$names) && is.object(graph) && is_shuffled(graph$names) && has_order(scale)) {
    warn_shuffled(graph$names, graph_arg, arg)
  }
  position <- match_names(scale$names, graph$names, arg, graph_arg)
  if (is.null(position)) {
    return(scale)
  }
  # A faulty entry is to be named by its place in the matrix as it was given.
  check_scale(scale, arg)
  permute_scale(scale, position, graph$names)
}

# Moves each row and column to its `position`.
permute_scale <- function(scale, position, names) {
  if (is.null(position)) {
    return(scale)
  }
  if (is.matrix(scale$values)) {
    scale$values <- scale$values[order(position), order(position), drop = FALSE]
  } else {
    scale$values$i <- position[scale$values$i]
    scale$values$j <- position[scale$values$j]
  }
  scale$names <- names
  scale
}

# Whether the order of its rows matters, as it does not for the identity.
has_order <- function(scale) {
  x <- scale$values
  varies <- function(values) !isTRUE(all(values == values[1L]))
  if (!is.matrix(x)) {
    return(any(x$i != x$j) || varies(x$x))
  }
  varies(diag(x)) || varies(x[-diagonal_cells(scale$p)])
}

# The dense matrix `x` plus a scale matrix in any of its forms.
add_scale <- function(x, scale) {
  values <- scale$values
  if (is.matrix(values)) {
    return(x + values)
  }
  at <- if (is.null(values)) diagonal_cells(scale$p) else cbind(values$i, values$j)
  x[at] <- x[at] + if (is.null(values)) 1 else values$x
  x
}

# As `sparse_entries()` gives them.
scale_entries <- function(scale) {
  x <- scale$values
  if (!is.matrix(x)) {
    return(x)
  }
  at <- which(is.na(x) | x != 0, arr.ind = TRUE, useNames = FALSE)
  list(i = at[, 1L], j = at[, 2L], x = x[at])
}

dense_scale <- function(scale) {
  if (is.matrix(scale$values)) scale$values else add_scale(matrix(0, scale$p, scale$p), scale)
}

diagonal_cells <- function(p) {
  seq.int(1L, by = p + 1L, length.out = p)
}
