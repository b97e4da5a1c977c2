# Graphs held in the results of other packages. None of those packages needs to be installed.

graph_from_fit <- function(g, arg, upper) {
  part <- function(name) if (is.list(g)) g[[name]]
  if (inherits(g, c("bdgraph", "ssgraph"))) {
    as_graph(selected_graph(part, arg), arg)
  } else if (inherits(g, "sim")) {
    # BDgraph and huge both use this class.
    name <- if (is.null(part("theta"))) "G" else "theta"
    as_graph(part(name), paste0(arg, "$", name), upper)
  } else if (inherits(g, "select")) {
    graph <- as_graph(part("refit"), paste0(arg, "$refit"), upper)
    if (is.null(graph$names) && identical(ncol(part("data")), graph$p)) {
      graph <- new_graph(graph$p, graph$edges, colnames(part("data")))
    }
    graph
  } else if (inherits(g, "qgraph")) {
    graph_from_qgraph(part("Edgelist"), part("graphAttributes"), arg)
  } else if (inherits(g, "huge")) {
    abort(
      "`%1$s` is a path of graphs. Pass `huge::huge.select(%1$s)`, or `%1$s$path` for them all.",
      arg
    )
  } else {
    abort(
      paste(
        "`%s` must be a graph, not %s. Pass an adjacency matrix, an igraph object, or a result of",
        "BDgraph, huge or qgraph: see `?gwish_inputs`."
      ),
      arg, describe(g)
    )
  }
}

# As BDgraph::select(): the edges of probability above one half or, from a fit that saved its
# graphs instead, the graph that the chain stayed in longest.
selected_graph <- function(part, arg) {
  if (is.matrix(part("p_links"))) {
    return(part("p_links") > 0.5)
  }
  last <- part("last_graph")
  best <- part("sample_graphs")[which.max(part("graph_weights"))]
  if (!is.matrix(last) || !is.character(best) || !isTRUE(nchar(best) == choose(nrow(last), 2))) {
    abort("`%s` has neither edge probabilities (`p_links`) nor saved graphs.", arg)
  }
  adjacency <- array(FALSE, dim(last), dimnames(last))
  adjacency[upper.tri(adjacency)] <- charToRaw(best) == charToRaw("1")
  adjacency
}

# As qgraph::getWmat(): the edges of non-zero weight, drawn or not.
graph_from_qgraph <- function(edges, attributes, arg) {
  p <- attributes[["Graph"]][["nNodes"]]
  if (!is_count(p) || !is.list(edges) || anyNA(edges[["weight"]])) {
    abort("`%s` is not a complete qgraph object: it lacks its size, edges or weights.", arg)
  }
  present <- edges[["weight"]] != 0
  mutual <- present & (!edges[["directed"]] | edges[["bidirectional"]])
  arcs <- c(
    edges[["from"]][present], edges[["to"]][mutual],
    edges[["to"]][present], edges[["from"]][mutual]
  )
  graph_from_arcs(p, arcs, TRUE, qgraph_names(attributes[["Nodes"]][["labels"]], p), arg)
}

# qgraph abbreviates its labels and keeps the full names as theirs. Unnamed vertices are numbered.
qgraph_names <- function(labels, p) {
  full <- if (is.null(names(labels))) labels else names(labels)
  if (is.character(full) && length(full) == p && all(nzchar(full)) && !is_numbering(full)) {
    full
  }
}
