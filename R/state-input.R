# The arguments of a step. These checks run at every call, so they stop at types and shapes, and
# Rust looks at the values. `variables` is a list of their number `p`, their `names`, and the `arg`
# that messages blame for them.

first_graph <- function(g, vertices) {
  if (missing(g) || !is.numeric(g) || length(g) != 1L || !is.null(dim(g))) {
    return(read_graph(g, "gwish_state", vertices))
  }
  if (!is_count(g)) {
    abort_argument("g", "a graph, or a whole number of vertices above 0", g)
  }
  check_search_size(min(g, .Machine$integer.max), "g")
  new_graph(as.integer(g), matrix(0L, 0L, 2L))
}

check_dense_state <- function(p, edge_prior) {
  withCallingHandlers(check_search_size(p, "g"), gwish_error = function(error) {
    if (is.null(edge_prior)) {
      abort(
        "`g` has too many vertices for a dense state. Pass `sparse = TRUE`. See `?gwish_limits`."
      )
    }
  })
}

state_variables <- function(state) {
  if (missing(state)) {
    abort("`state` must be a result of `gwish_state()` or `gwish_step()`, but is missing.")
  }
  if (!is.list(state) || !inherits(state, "gwish_state")) {
    hint <- " To start from the graph of a search, use `gwish_state(fit)`."
    abort(
      "`state` must be a result of `gwish_state()` or `gwish_step()`, not %s.%s",
      describe(state), if (inherits(state, "gwish_search")) hint else ""
    )
  }
  check_state_fields(state)
  graph <- .subset2(state, "graph")
  precision <- .subset2(state, "precision")
  check_state_matrices(graph, precision)
  list(p = nrow(graph), names = state_names(graph, precision), arg = "state")
}

abort_damaged <- function(fault) {
  abort("`state` is damaged: %s.", fault)
}

check_state_fields <- function(state) {
  format <- .subset2(state, "format")
  if (!is_count(format)) {
    abort_damaged("its `format` has changed")
  }
  if (format > STATE_FORMAT) {
    abort("`state` is from a later version of gwishart. Please update the package.")
  }
  if (!is.raw(.subset2(state, "memory")) || is.null(.subset2(state, "delta"))) {
    abort_damaged("it has lost its `memory` or its `delta`")
  }
}

check_state_matrices <- function(graph, precision) {
  size <- dim(precision)
  if (!is.matrix(precision) || !is.numeric(precision) || size[1L] != size[2L]) {
    abort_damaged("its `precision` is not a square numeric matrix")
  }
  if (!is.matrix(graph) || !identical(dim(graph), size)) {
    abort_damaged("its `graph` is not a matrix of the size of its `precision`")
  }
}

check_step_counts <- function(n, sweeps) {
  if (!is_number(n) || n < 0) {
    abort_argument("n", "the number of rows behind `S`, from 0 up", n)
  }
  if (!is_count(sweeps) || sweeps > .Machine$integer.max) {
    abort_argument("sweeps", "a whole number above 0", sweeps)
  }
}

# An edit may have left the names on only one of the two.
state_names <- function(graph, precision) {
  names <- dimnames(graph)[[2L]]
  others <- dimnames(precision)[[2L]]
  if (!is.null(match_names(others, names, "state$precision", "state$graph"))) {
    abort_damaged("its `graph` and its `precision` order the variables differently")
  }
  if (is.null(names)) others else names
}

state_prior <- function(delta, D, edge_prior, variables) {
  list(
    delta = as_delta(delta, single = TRUE), scale = match_square(D, variables, "D"),
    edge_prior = if (!is.null(edge_prior)) search_edge_prior(edge_prior, variables)
  )
}

# As a scale, in the order of the variables.
state_scatter <- function(S, variables) {
  scatter <- read_scale(S, "S")
  if (scatter$p != variables$p) {
    abort(
      "`S` is %1$d x %1$d, but `state` has %2$s.", scatter$p, count_of(variables$p, "variable")
    )
  }
  permute_scale(scatter, match_names(scatter$names, variables$names, "S", "state"), variables$names)
}
