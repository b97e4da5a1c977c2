# The graphs that a posterior ranges over.

MAX_ENUMERATED <- 6

# The result of `match_model()` for the distinct graphs, with
#   index, graph_names  where each first stands in `graphs`, and its name there
#   edges               their `edge_table()`
with_candidates <- function(model, graphs) {
  if (is.null(graphs)) {
    all <- all_graphs(model$p)
    edges <- edge_table(all, model$p)
    model <- match_model(model, all, function(i) edges$text[i])
    return(c(model, list(index = seq_along(all), edges = edges)))
  }
  if (is_fit(graphs)) {
    given <- saved_graphs(graphs)
    label <- function(i) sprintf("graphs$sample_graphs[%d]", i)
  } else if (inherits(graphs, "huge")) {
    given <- path_graphs(graphs, "graphs")
    label <- function(i) sprintf("graphs$path[[%d]]", i)
  } else if (is_graph_list(graphs) && length(graphs) > 0) {
    given <- as_graphs(graphs, "graphs", model$names)
    label <- function(i) list_label(graphs, i, "graphs")
  } else {
    abort(
      "`graphs` must be a list of graphs, or a fit of `bdgraph()` with `save = TRUE`, not %s.",
      if (is_graph_list(graphs)) "an empty list" else describe(graphs)
    )
  }
  model <- match_model(model, given, label)
  index <- which(!duplicated(lapply(model$graphs, `[[`, "edges")))
  model$graphs <- model$graphs[index]
  model$label <- function(i) label(index[i])
  c(model, list(
    index = index, graph_names = if (!is.object(graphs)) names(graphs)[index],
    edges = edge_table(model$graphs, model$p)
  ))
}

check_enumerable <- function(p, arg) {
  if (p > MAX_ENUMERATED) {
    abort(
      paste(
        "`%s` has %d variables, and so 2^%.0f graphs; all graphs are scored for at most %d.",
        "Use `gwish_search()`, which samples the posterior over all graphs, or pass a list of the",
        "`graphs` to compare."
      ),
      arg, p, choose(p, 2), MAX_ENUMERATED
    )
  }
}

all_graphs <- function(p) {
  pairs <- unname(which(lower.tri(diag(p)), arr.ind = TRUE))[, 2:1, drop = FALSE]
  subsets <- list(integer())
  for (pair in seq_len(nrow(pairs))) {
    subsets <- c(subsets, lapply(subsets, c, pair))
  }
  lapply(subsets, function(subset) new_graph(p, pairs[subset, , drop = FALSE]))
}

# BDgraph and ssgraph save a graph as the 0s and 1s of its upper triangle, column by column.
saved_graphs <- function(fit) {
  codes <- if (is.list(fit)) fit[["sample_graphs"]]
  if (length(codes) == 0) {
    abort("`graphs` is a fit that kept no graphs. Run it again with `save = TRUE`.")
  }
  last <- fit[["last_graph"]]
  p <- NROW(last)
  if (!is.character(codes) || !all(grepl("^[01]*$", codes) & nchar(codes) == choose(p, 2))) {
    abort("`graphs$sample_graphs` does not hold graphs on the %d vertices of its `last_graph`.", p)
  }
  pairs <- which(upper.tri(last), arr.ind = TRUE)
  lapply(codes, function(code) {
    present <- charToRaw(code) == charToRaw("1")
    graph_from_arcs(p, pairs[present, ], FALSE, colnames(last), "graphs")
  })
}

# For each graph its `size` and its edges as `text`; for each edge its `graph`, and its `cell` in
# the upper triangle of a p x p matrix.
edge_table <- function(graphs, p) {
  each <- lapply(graphs, `[[`, "edges")
  size <- lengths(each) %/% 2L
  ends <- do.call(rbind, each)
  graph <- rep.int(seq_along(graphs), size)
  cell <- ends[, 1L] + p * (ends[, 2L] - 1L)
  first <- !duplicated(cell)
  words <- sprintf("%d-%d", ends[first, 1L], ends[first, 2L])[match(cell, cell[first])]
  text <- character(length(graphs))
  text[size > 0] <- vapply(split(words, graph), paste, "", collapse = " ")
  list(size = size, text = text, graph = graph, cell = cell)
}

# The two-column matrix of edges that a `text` of `edge_table()` spells.
parse_edges <- function(text) {
  matrix(as.integer(strsplit(text, "[- ]")[[1L]]), ncol = 2L, byrow = TRUE)
}
