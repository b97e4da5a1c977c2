# Lists of edges. One does not say which vertices have no edge, nor in what order the vertices
# stand, so it is read only against the names of the variables or of `D`.

# A table whose first two columns hold names. If the third does too, it is a misread matrix.
is_edge_list <- function(x) {
  if (!is.data.frame(x)) {
    return(is.character(x) && ncol(x) == 2L)
  }
  named <- vapply(unclass(x)[1:3], holds_names, NA)
  all(named[1:2]) && (!named[3L] || has_edge_header(x))
}

holds_names <- function(column) {
  (is.character(column) || is.factor(column)) && !isTRUE(mean(has_digits_only(column)) >= 0.5)
}

has_edge_header <- function(x) {
  header <- tolower(printable(paste(colnames(x)[1:2], collapse = " ")))
  header %in% c("from to", "source target", "node1 node2")
}

# Vertex numbers in a table of edges, which may happen to be square.
is_numbered_edge_list <- function(x) {
  has_edge_header(x) || ncol(x) == 2L && isTRUE(all(x >= 1 & x == round(x)))
}

graph_from_edge_list <- function(x, arg, vertices) {
  if (ncol(x) > 2L) {
    abort(
      paste(
        "`%1$s` looks like a list of pairs with more columns, so not every row need be an edge.",
        "Keep the rows that are, and pass their first two columns."
      ),
      arg
    )
  }
  if (is.null(vertices)) {
    abort(
      paste(
        "`%1$s` is a list of edges, which does not give the vertices that have none. Pass",
        "`igraph::graph_from_data_frame(%1$s, directed = FALSE, vertices = names)`, where `names`",
        "has all the vertices, in the order of the variables."
      ),
      arg
    )
  }
  ends <- if (is.data.frame(x)) c(as.character(x[[1L]]), as.character(x[[2L]])) else c(x)
  position <- match_spelling(ends, vertices)
  position[ends %in% vertices[duplicated(vertices)]] <- NA
  if (anyNA(position)) {
    abort(
      "`%s` has an edge at %s, which is not the name of one variable. The variables are %s.",
      arg, quote_cell(ends[is.na(position)][1L]), enumerate(printable(vertices))
    )
  }
  graph_from_arcs(length(vertices), position, FALSE, vertices, arg)
}

# `graph_from_data_frame()` would renumber the vertices in the order in which they appear.
numbered_edges_hint <- function(arg) {
  sprintf(
    paste(
      "If it is a list of edges, pass `igraph::make_graph(t(%s[, 1:2]), n = p, directed = FALSE)`,",
      "where the vertices are numbered from 1 to `p`."
    ),
    arg
  )
}
