# Graphs held in the results of a search, or of other packages, which need not be installed.

is_fit <- function(x) {
  inherits(x, c("bdgraph", "ssgraph"))
}

graph_from_fit <- function(g, arg, upper) {
  part <- function(name) if (is.list(g)) g[[name]]
  if (inherits(g, "gwish_search")) {
    as_graph(as.matrix(g), arg)
  } else if (is_fit(g)) {
    as_graph(selected_graph(part, arg), arg)
  } else if (inherits(g, "sim")) {
    # BDgraph and huge both use this class.
    name <- if (is.null(part("theta"))) "G" else "theta"
    as_graph(part(name), paste0(arg, "$", name), upper)
  } else if (inherits(g, "select")) {
    graph_from_huge(part("refit"), part("data"), paste0(arg, "$refit"))
  } else if (inherits(g, "qgraph")) {
    graph_from_qgraph(part("Edgelist"), part("graphAttributes"), arg)
  } else if (inherits(g, "huge")) {
    abort("`%1$s` is a path of graphs, where one is wanted. Pass `huge::huge.select(%1$s)`.", arg)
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

# The graphs of a result of `huge::huge()`, one for each penalty.
path_graphs <- function(fit, arg) {
  path <- if (is.list(fit)) fit[["path"]]
  if (!is.list(path) || length(path) == 0L) {
    abort("`%s` is not a complete result of huge: it has no `path`.", arg)
  }
  lapply(seq_along(path), function(i) {
    graph_from_huge(path[[i]], fit[["data"]], sprintf("%s$path[[%d]]", arg, i))
  })
}

# huge's graphical lasso can leave an edge in one triangle only.
graph_from_huge <- function(x, data, arg) {
  if (is_matrix_package(x)) {
    need_package("Matrix", arg)
    x <- x != 0 | Matrix::t(x) != 0
  } else if (is.matrix(x) && nrow(x) == ncol(x)) {
    x <- x != 0 | t(x) != 0
  }
  graph <- as_graph(x, arg)
  if (is.null(graph$names) && identical(ncol(data), graph$p)) {
    graph <- new_graph(graph$p, graph$edges, colnames(data))
  }
  graph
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
