# Every form of graph is read into one: a list of class `gwish_graph` with
#   p      the number of vertices
#   edges  an integer matrix of two columns, one row for each edge, from < to, sorted
#   names  the vertex names, or NULL
# `arg` is how messages call the input: "g", "adj", "g[[3]]".

new_graph <- function(p, edges, names = NULL) {
  graph <- list(p = p, edges = edges, names = names)
  class(graph) <- "gwish_graph"
  graph
}

# With `upper = TRUE`, unequal triangles give a warning and the upper one, as `gnorm()` wants.
# `vertices` are the names of the variables, if known, which only a list of edges needs.
as_graph <- function(g, arg = "g", upper = FALSE, vertices = NULL) {
  if (is.matrix(g) || is.data.frame(g)) {
    graph_from_table(g, arg, upper, vertices)
  } else if (inherits(g, "igraph")) {
    graph_from_igraph(g, arg)
  } else if (inherits(g, "gwish_graph")) {
    g
  } else if (inherits(g, c("nb", "listw"))) {
    graph_from_neighbours(g, arg)
  } else if (is_sparse(g)) {
    graph_from_sparse(g, arg, upper)
  } else if (is_matrix_package(g)) {
    graph_from_dense(as_dense(g, arg), arg, upper)
  } else {
    graph_from_fit(g, arg, upper)
  }
}

# The argument `g`: one `gwish_graph`, or a plain list of them with its names.
read_graphs <- function(g, vertices = NULL) {
  if (missing(g)) {
    abort_no_graph("g")
  }
  if (inherits(g, "huge")) {
    path_graphs(g, "g")
  } else if (is_graph_list(g)) {
    stats::setNames(as_graphs(g, "g", vertices), names(g))
  } else {
    as_graph(g, vertices = vertices)
  }
}

# The argument `g` of a function, called `verb`, that takes no list.
read_graph <- function(g, verb, vertices = NULL) {
  if (missing(g)) {
    abort_no_graph("g")
  }
  if (is_graph_list(g)) {
    abort("`g` must be one graph, not a list. Use `lapply(g, %s)` for several.", verb)
  }
  as_graph(g, vertices = vertices)
}

# The argument `adj`. As in BDgraph, it may be what `adj[v, v]` leaves of one vertex.
read_adj <- function(adj, vertices = NULL) {
  if (missing(adj)) {
    abort_no_graph("adj")
  }
  if (is.atomic(adj) && length(adj) == 1L) {
    adj <- as.matrix(adj)
  }
  as_graph(adj, "adj", upper = TRUE, vertices = vertices)
}

abort_no_graph <- function(arg) {
  abort("`%s` is missing. It must be a graph: see `?gwish_inputs`.", arg)
}

is_graph_list <- function(g) {
  is.list(g) && !is.object(g) && is.null(dim(g))
}

# How messages call the `i`th graph of a list.
list_label <- function(graphs, i, arg = "g") {
  name <- names(graphs)[i]
  named <- length(name) == 1 && !is.na(name) && nzchar(name)
  sprintf("%s[[%s]]", arg, if (named) encodeString(name, quote = "\"") else i)
}

# The label is a promise, so it costs nothing unless a graph is refused.
as_graphs <- function(graphs, arg = "g", vertices = NULL) {
  lapply(seq_along(graphs), function(i) {
    as_graph(graphs[[i]], list_label(graphs, i, arg), vertices = vertices)
  })
}

graph_from_table <- function(x, arg, upper, vertices) {
  if (is.data.frame(x) || is.character(x) || nrow(x) != ncol(x)) {
    if (is_edge_list(x)) {
      return(graph_from_edge_list(x, arg, vertices))
    }
    if (is_square_table(x)) {
      x <- table_matrix(x, arg)
    }
  }
  graph_from_dense(x, arg, upper)
}

graph_from_dense <- function(x, arg, upper) {
  size <- dim(x)
  if (size[1L] != size[2L] || size[1L] == 0L) {
    abort_graph_shape(size, arg)
  }
  if (!is.numeric(x) && !is.logical(x)) {
    abort("`%s` must hold 0 and 1, or FALSE and TRUE, not %s values.", arg, value_type(x))
  }
  names <- NULL
  if (!is.null(dimnames(x))) {
    x <- align_rows(x, arg)
    names <- matrix_names(x)
  }
  edges <- rs_dense_edges(x, FALSE)
  if (is.list(edges)) {
    if (is_numbered_edge_list(x)) {
      abort("`%s` must hold only 0 and 1. %s", arg, numbered_edges_hint(arg))
    }
    refuse_adjacency(edges, arg, names, upper)
    edges <- native(rs_dense_edges(x, TRUE))
  }
  new_graph(size[1L], edges, names)
}

graph_from_sparse <- function(x, arg, upper) {
  size <- dim(x)
  if (size[1L] != size[2L] || size[1L] == 0L) {
    abort_graph_shape(size, arg)
  }
  x <- align_rows(as_general_sparse(x, arg), arg)
  names <- matrix_names(x)
  entries <- sparse_entries(x)
  edges <- rs_sparse_edges(size[1L], entries$i, entries$j, entries$x, FALSE)
  if (is.list(edges)) {
    refuse_adjacency(edges, arg, names, upper)
    edges <- native(rs_sparse_edges(size[1L], entries$i, entries$j, entries$x, TRUE))
  }
  new_graph(size[1L], edges, names)
}

graph_from_igraph <- function(g, arg) {
  need_package("igraph", arg)
  p <- igraph::vcount(g)
  if (p == 0) {
    abort_graph_shape(c(0, 0), arg)
  }
  # Asking first saves igraph 2 from building a vertex sequence, which is slow.
  named <- "name" %in% igraph::vertex_attr_names(g)
  names <- if (named) as.character(igraph::vertex_attr(g, "name"))
  graph_from_arcs(p, igraph::as_edgelist(g, names = FALSE), igraph::is_directed(g), names, arg)
}

SYMMETRIC_MATRIX_CURE <- "take its adjacency matrix `A` and pass `A != 0 | t(A) != 0`"

# From a two-column matrix of vertex numbers, in which loops and repeats do not count. `cure`
# says how to make the arcs mutual.
graph_from_arcs <- function(p, arcs, directed, names, arg, cure = SYMMETRIC_MATRIX_CURE) {
  p <- as.integer(p)
  edges <- rs_arc_edges(p, as.integer(arcs), directed)
  if (is.list(edges)) {
    if (edges$kind != "one_way") {
      raise(edges, graph_arg = arg)
    }
    ends <- vertex_labels(edges$vertices, names)
    abort(
      paste(
        "`%s` is directed, and its edge from %s to %s has none back. The graph must be undirected.",
        "To ignore directions, %s."
      ),
      arg, ends[1], ends[2], cure
    )
  }
  new_graph(p, edges, names)
}

# The same graph with its vertices in the order of `names`, if both have names.
align_graph <- function(graph, names, arg, other_arg) {
  position <- match_names(graph$names, names, arg, other_arg)
  if (is.null(position)) {
    return(graph)
  }
  graph_from_arcs(graph$p, position[graph$edges], FALSE, names, arg)
}

abort_graph_shape <- function(size, arg) {
  if (all(size == 0)) {
    abort("`%s` has no vertices.", arg)
  }
  hints <- c(
    if (size[2] %in% 2:3) numbered_edges_hint(arg),
    if (size[2] == size[1] + 1) "If it is from a file with no header, read with `header = FALSE`."
  )
  shape <- sprintf("`%s` must be a square adjacency matrix, not %d x %d.", arg, size[1], size[2])
  abort(paste(c(shape, hints), collapse = " "))
}

# Returns only if the triangles are unequal and the caller takes the upper one.
refuse_adjacency <- function(failure, arg, names, upper) {
  place <- function(at) entry_label(arg, at, names)
  at <- failure$vertices
  if (failure$kind == "one_way") {
    cause <- sprintf(
      "`%s` has edges in both triangles but is not symmetric: %s is 1 and %s is 0.",
      arg, place(at), place(rev(at))
    )
    if (upper) {
      return(warn("%s Only the upper triangle is used, as in BDgraph.", cause))
    }
    abort(
      "%1$s Pass `%2$s | t(%2$s)` for the edges in either triangle, or `%2$s & t(%2$s)` for both.",
      cause, arg
    )
  }
  if (failure$kind != "not_binary") {
    raise(failure, graph_arg = arg)
  }
  if (is.na(failure$value)) {
    abort(
      "`%1$s` has a missing value at %2$s. If that means no edge, set `%1$s[is.na(%1$s)] <- 0`.",
      arg, place(at)
    )
  }
  abort(
    paste(
      "`%1$s` must hold only 0 and 1, but %2$s is %3$s. For the graph of a precision or weight",
      "matrix, pass `abs(%1$s) > 1e-8`; for edge probabilities, `%1$s > 0.5`."
    ),
    arg, place(at), format_exactly(failure$value)
  )
}
