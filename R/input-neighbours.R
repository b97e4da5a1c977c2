# The neighbour lists of spdep, which need not be installed. An `nb` has, for each region, the
# numbers of its neighbours, or a lone 0 if it has none. A `listw` holds an `nb` in `neighbours`,
# and in `weights` a number for each neighbour.

graph_from_neighbours <- function(g, arg) {
  weighted <- inherits(g, "listw")
  neighbours <- unclass(if (weighted && is.list(g)) g[["neighbours"]] else g)
  arcs <- neighbour_arcs(neighbours, arg)
  p <- length(neighbours)
  if (weighted) {
    arcs <- arcs[has_weight(g[["weights"]], tabulate(arcs[, 1L], p), arg), , drop = FALSE]
  }
  names <- attr(neighbours, "region.id", exact = TRUE)
  if (!is.null(names) && (!is.atomic(names) || length(names) != p)) {
    abort("`%s` has %s, but its `region.id` is %s.", arg, count_of(p, "region"), describe(names))
  }
  graph_from_arcs(
    p, arcs, TRUE, if (!is.null(names)) region_names(names), arg,
    cure = sprintf("pass `spdep::make.sym.nb(%s%s)`", arg, if (weighted) "$neighbours" else "")
  )
}

# A row for each region and neighbour.
neighbour_arcs <- function(neighbours, arg) {
  if (!is.list(neighbours) || !all(vapply(neighbours, is.numeric, NA) | !lengths(neighbours))) {
    abort("`%s` is not a complete list of neighbours: each region must have their numbers.", arg)
  }
  p <- length(neighbours)
  if (p == 0L) {
    abort_graph_shape(c(0, 0), arg)
  }
  counts <- lengths(neighbours, use.names = FALSE)
  from <- rep.int(seq_len(p), counts)
  to <- as.double(unlist(neighbours, use.names = FALSE))
  alone <- to %in% 0 & counts[from] == 1L
  stray <- which(!alone & !to %in% seq_len(p))[1L]
  if (!is.na(stray)) {
    abort(
      "`%s` has %s, but gives region %d the neighbour %s. To leave regions out, use `subset()`.",
      arg, count_of(p, "region"), from[stray], format(to[stray])
    )
  }
  cbind(from, to)[!alone, , drop = FALSE]
}

# Which neighbours have a weight other than zero, where the regions have `counts` of them.
has_weight <- function(weights, counts, arg) {
  fits <- is.list(weights) && identical(lengths(unclass(weights), use.names = FALSE), counts)
  values <- if (fits) c(numeric(), unlist(weights, use.names = FALSE))
  if (!is.numeric(values) || anyNA(values)) {
    abort("`%1$s` lacks a weight for some neighbour. Pass `%1$s$neighbours`.", arg)
  }
  values != 0
}

# as.character() would turn the code 100000 into "1e+05".
region_names <- function(ids) {
  if (is.double(ids)) sprintf("%.15g", ids) else as.character(ids)
}
