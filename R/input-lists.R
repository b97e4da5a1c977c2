# Arguments that may be lists or vectors, and are recycled to give one value each. `given` is a
# named list of such arguments, in which a single graph or matrix is a list of one with the
# attribute `single`.

is_single <- function(x) {
  !is.null(attr(x, "single"))
}

# A scale matrix, or a plain list of them, as such a list.
scale_list <- function(D) {
  if (is_graph_list(D)) D else structure(list(D), single = TRUE)
}

# The element that goes with value `i`.
recycled <- function(x, i) {
  x[[min(i, length(x))]]
}

# How many values are asked for.
count_recycled <- function(given) {
  sizes <- lengths(given)
  sizes <- sizes[sizes != 1L]
  other <- which(sizes != sizes[1L])[1L]
  if (!is.na(other)) {
    is_graphs <- names(sizes)[1L] %in% c("g", "g1", "g2")
    abort(
      "`%s` must have one value, or one for each of the %d %s, not %d.", names(sizes)[other],
      sizes[1L], if (is_graphs) "graphs" else sprintf("in `%s`", names(sizes)[1L]), sizes[other]
    )
  }
  unname(c(sizes, 1L)[1L])
}

# The names of the values: those of the first list that has one for each.
recycled_names <- function(given, count) {
  names(Find(function(x) is.list(x) && length(x) == count && !is.null(names(x)), given))
}

# How messages call element `i` of the argument `arg`.
element_label <- function(given, arg, i) {
  x <- given[[arg]]
  if (is_single(x)) {
    arg
  } else if (is.list(x)) {
    list_label(x, min(i, length(x)), arg)
  } else {
    sprintf("%s[%d]", arg, i)
  }
}

# A function that gives how messages call each value, or NULL if only one was asked for.
value_label <- function(given) {
  is_list <- vapply(given, function(x) is.list(x) && !is_single(x), NA)
  arg <- c(names(given)[lengths(given) > 1L], names(given)[is_list])[1L]
  if (!is.na(arg)) function(i) element_label(given, arg, i)
}
