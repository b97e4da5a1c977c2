# Lists of graphs in a ratio or a Bayes factor.

# The argument `arg` as a list of graphs, which for one graph has the attribute `single`.
read_side <- function(g, arg, vertices) {
  if (inherits(g, "huge")) {
    path_graphs(g, arg)
  } else if (is_graph_list(g)) {
    stats::setNames(as_graphs(g, arg, vertices), names(g))
  } else {
    structure(list(as_graph(g, arg, vertices = vertices)), single = TRUE)
  }
}

# `g1` and `g2`, each as such a list.
read_sides <- function(g1, g2, vertices = NULL) {
  if (missing(g1) || missing(g2)) {
    abort("Two graphs are needed, `g1` and `g2`: see `?gwish_inputs`.")
  }
  list(g1 = read_side(g1, "g1", vertices), g2 = read_side(g2, "g2", vertices))
}

# The `options`, with which the ratios to the graph `centre` are found together if there are enough
# `others` one edge away from it. It is settled here, for the whole list, so that a worker's part of
# the list gives the same bits.
around_centre <- function(options, centre, others, delta) {
  if (length(unique(delta)) == 1L && native(rs_is_centre(centre, others))) {
    options[c("centre", "centre_delta")] <- list(centre, delta[1L])
  }
  options
}

# The `items`, with those that equal the first left out, and the `index` of each among them.
without_copies <- function(items) {
  is_copy <- vapply(items, identical, NA, items[[1L]]) & seq_along(items) > 1L
  list(items = items[!is_copy], index = ifelse(is_copy, 1L, cumsum(!is_copy)))
}

# The value of `code`, whose errors say which of several values they are about.
for_value <- function(label, code) {
  withCallingHandlers(code, gwish_error = function(error) {
    if (!is.null(label)) {
      error$message <- sprintf("For `%s`: %s", label, error$message)
      stop(error)
    }
  })
}
