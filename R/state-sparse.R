# The state of a sampler on a large fixed graph. Its `graph` and its `precision` are sparse, its `D`
# stays as it was given, and it has the field `prepared`:
#   graph, D  those for which the rest was made
#   route     the plan of a sweep, as bytes
#   scale     the entries of D on the diagonal and the edges
#   pattern   the places of those entries, and of those of the precision

# A fixed graph on more vertices than this gets a sparse state.
MOST_DENSE_STATE <- 500L

wants_sparse_state <- function(sparse, p, edge_prior) {
  if (is.null(sparse)) {
    is_large <- is.null(edge_prior) && p > MOST_DENSE_STATE
    return(is_large && requireNamespace("Matrix", quietly = TRUE))
  }
  check_sparse_flag(sparse)
  if (sparse && !is.null(edge_prior)) {
    abort("A sparse state needs a fixed graph. Pass `edge_prior = NULL`.")
  }
  sparse
}

is_sparse_state <- function(state) {
  is.list(state) && inherits(state, "gwish_state") && !is.null(.subset2(state, "prepared"))
}

new_sparse_state <- function(graph, delta, D) {
  delta <- as_delta(delta, single = TRUE)
  names <- if (is.null(graph$names)) scale_names(D) else graph$names
  adjacency <- Matrix::sparseMatrix(
    graph$edges[, 1L], graph$edges[, 2L],
    x = rep(1, nrow(graph$edges)), dims = c(graph$p, graph$p),
    dimnames = list(names, names), symmetric = TRUE
  )
  state <- list(
    format = STATE_FORMAT, graph = adjacency, precision = NULL, delta = delta, D = D,
    edge_prior = NULL, memory = NULL
  )
  state$prepared <- prepare_state(state, NULL, "g")
  moved_sparse_state(state, rs_sparse_state(state$prepared, delta), "gwish_state")
}

# What was prepared `before`, as far as it still holds for the graph and the D of the state.
prepare_state <- function(state, before, arg = "state$graph") {
  given <- list(graph = state[["graph"]], D = state[["D"]])
  before <- if (is.list(before)) before
  if (identical(before[c("graph", "D")], given)) {
    return(before)
  }
  graph <- as_graph(given$graph, arg)
  c(given, native(rs_prepare(graph, before$route, as_scale(given$D, graph, arg)), graph$names, arg))
}

step_sparse_state <- function(state, variables, S, n, delta, D, sweeps) {
  if (!is.null(state[["edge_prior"]])) {
    return(step_dense_state(as_dense_state(state), variables, S, n, delta, D, sweeps))
  }
  class <- oldClass(state)
  state <- unclass(state)
  state$delta <- as_delta(if (is.null(delta)) state[["delta"]] else delta, single = TRUE)
  if (!is.null(D)) {
    state$D <- D
  }
  given <- list(
    precision = scale_entries(read_scale(state[["precision"]], "state$precision")),
    memory = state[["memory"]], delta = state$delta, S = state_scatter(S, variables)$values,
    n = as.double(n), sweeps = as.double(sweeps), seed = random_bits()
  )
  state$prepared <- prepare_state(state, state$prepared)
  moved <- rs_sparse_step(state$prepared, given)
  if (is.null(moved)) {
    state$prepared <- prepare_state(state, NULL)
    moved <- rs_sparse_step(state$prepared, given)
  }
  warn_of_state(moved_sparse_state(state, moved, class, variables$names), moved$alarms)
}

moved_sparse_state <- function(state, moved, class, names = colnames(state$graph)) {
  native(moved)
  state$precision <- symmetric_matrices(state$prepared$pattern, moved$precision, names)[[1L]]
  state$memory <- moved$memory
  `class<-`(state, class)
}

# As `state_variables()`.
sparse_variables <- function(state) {
  check_state_fields(state)
  need_package("Matrix", "state")
  size <- dim(state[["graph"]])
  if (length(size) != 2L || size[1L] != size[2L] || !identical(dim(state[["precision"]]), size)) {
    abort_damaged("its `graph` and its `precision` are not square matrices of one size")
  }
  list(p = size[1L], names = state_names(state[["graph"]], state[["precision"]]), arg = "state")
}

# For a sparse state that has been given an `edge_prior`.
as_dense_state <- function(state) {
  check_search_size(sparse_variables(state)$p, "state")
  state$graph <- as.matrix(state[["graph"]])
  state$precision <- as.matrix(state[["precision"]])
  state$prepared <- NULL
  state
}
