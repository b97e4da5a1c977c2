# The arguments of a step. These checks run at every call, so they stop at types and shapes, and
# Rust looks at the values. `variables` is a list of their number `p`, their `names`, and the `arg`
# that messages blame for them.

first_graph <- function(g, vertices) {
  if (missing(g) || !is.numeric(g) || length(g) != 1L || !is.null(dim(g))) {
    g <- read_graph(g, "gwish_state", vertices)
    check_search_size(g$p, "g")
    return(g)
  }
  if (!is_count(g)) {
    abort_argument("g", "a graph, or a whole number of vertices above 0", g)
  }
  check_search_size(min(g, .Machine$integer.max), "g")
  new_graph(as.integer(g), matrix(0L, 0L, 2L))
}

state_variables <- function(state) {
  if (missing(state) || !is.list(state) || !inherits(state, "gwish_state")) {
    abort(
      "`state` must be a result of `gwish_state()` or `gwish_step()`%s.%s",
      if (missing(state)) "" else paste(", not", describe(state)),
      if (!missing(state) && inherits(state, "gwish_search")) {
        " To start from the graph of a search, use `gwish_state(fit)`."
      } else {
        ""
      }
    )
  }
  format <- .subset2(state, "format")
  if (is_number(format) && format > STATE_FORMAT) {
    abort("`state` is from a later version of gwishart. Please update the package.")
  }
  graph <- .subset2(state, "graph")
  precision <- .subset2(state, "precision")
  size <- dim(precision)
  fault <- if (!is_number(format) || format != STATE_FORMAT) {
    "its `format` has changed"
  } else if (!is.matrix(precision) || !is.numeric(precision) || size[1L] != size[2L]) {
    "its `precision` is not a square numeric matrix"
  } else if (!is.matrix(graph) || !identical(dim(graph), size)) {
    "its `graph` is not a matrix of the size of its `precision`"
  } else if (!is.raw(.subset2(state, "memory")) || is.null(.subset2(state, "delta"))) {
    "it has lost its `memory` or its `delta`"
  }
  if (!is.null(fault)) {
    abort("`state` is damaged: %s.", fault)
  }
  list(p = size[1L], names = state_names(graph, precision), arg = "state")
}

# An edit may have left the names on only one of the two.
state_names <- function(graph, precision) {
  names <- dimnames(graph)[[2L]]
  others <- dimnames(precision)[[2L]]
  if (!is.null(match_names(others, names, "state$precision", "state$graph"))) {
    abort("`state` is damaged: its `graph` and its `precision` order the variables differently.")
  }
  if (is.null(names)) others else names
}

state_prior <- function(delta, D, edge_prior, variables) {
  list(
    delta = as_delta(delta, single = TRUE), scale = match_square(D, variables, "D"),
    edge_prior = if (!is.null(edge_prior)) search_edge_prior(edge_prior, variables)
  )
}

# As a matrix of doubles, in the order of the variables.
state_scatter <- function(S, variables) {
  scatter <- read_scale(S, "S")
  if (scatter$p != variables$p) {
    abort(
      "`S` is %1$d x %1$d, but `state` has %2$s.", scatter$p, count_of(variables$p, "variable")
    )
  }
  S <- dense_scale(scatter)
  if (is.null(scatter$names)) {
    return(S)
  }
  position <- match_names(scatter$names, variables$names, "S", "state")
  if (is.null(position)) S else S[order(position), order(position), drop = FALSE]
}
