# The stored draws of K. Every summary reads them through this file.
#
# `draws` is the list of that name in a search, or that of one group in a comparison: a `count` of
# edges and a column of `diagonal` for each draw, and the edges of all draws end to end, in `from`,
# `to` and `value`. Pairs are the rows of a two-column matrix, the lower vertex first.

count_draws <- function(draws) {
  length(draws$count)
}

# The edges of all draws, or only those among `pairs`. For each: its `draw`, its ends `from` and
# `to`, its entry of the `precision`, its `partial` correlation -K_uv / sqrt(K_uu K_vv), and, given
# `pairs`, its row of them as `pair`.
drawn_edges <- function(draws, pairs = NULL) {
  p <- nrow(draws$diagonal)
  edges <- list(
    draw = rep.int(seq_along(draws$count), draws$count), from = draws$from, to = draws$to,
    precision = draws$value
  )
  if (!is.null(pairs)) {
    rows <- matrix(0L, p, p)
    rows[pairs] <- seq_len(nrow(pairs))
    edges$pair <- rows[edges$from + p * (edges$to - 1L)]
    edges <- lapply(edges, `[`, which(edges$pair > 0L))
  }
  roots <- sqrt(draws$diagonal)
  offset <- p * (edges$draw - 1L)
  edges$partial <- -edges$precision / roots[edges$from + offset] / roots[edges$to + offset]
  edges
}

# The draws numbered `at`, as a `draws` list of their own.
take_draws <- function(draws, at) {
  count <- draws$count[at]
  stored <- sequence(count, cumsum(draws$count)[at] - count + 1L)
  list(
    chain = draws$chain[at], sweep = draws$sweep[at], count = count,
    diagonal = draws$diagonal[, at, drop = FALSE],
    from = draws$from[stored], to = draws$to[stored], value = draws$value[stored]
  )
}

# At most `most` of the draws, evenly spaced.
thin_draws <- function(draws, most) {
  total <- count_draws(draws)
  if (total <= most) draws else take_draws(draws, ceiling(seq_len(most) * total / most))
}

# A function from `i` to draw `i` as a dense matrix, whose rows and columns have the `names`.
precision_reader <- function(draws, names = NULL) {
  p <- nrow(draws$diagonal)
  zero <- matrix(0, p, p, dimnames = if (!is.null(names)) list(names, names))
  diagonal <- diagonal_cells(p)
  before <- cumsum(draws$count) - draws$count
  function(i) {
    stored <- before[i] + seq_len(draws$count[i])
    from <- draws$from[stored]
    to <- draws$to[stored]
    K <- zero
    K[diagonal] <- draws$diagonal[, i]
    K[c(from + p * (to - 1L), to + p * (from - 1L))] <- draws$value[stored]
    K
  }
}

drawn_precision <- function(draws, i) {
  precision_reader(draws)(i)
}

# Draws by `pairs`, with the zeros spelt out. `what` is "partial", "precision" or "edge".
pair_draws <- function(draws, pairs, what = "partial") {
  edges <- drawn_edges(draws, pairs)
  values <- matrix(0, count_draws(draws), nrow(pairs))
  values[cbind(edges$draw, edges$pair)] <- if (what == "edge") 1 else edges[[what]]
  values
}

# A function from a value for each of the `edges` to a matrix of draws by vertices: the sums of the
# values that meet each vertex. Pass k adds the k-th value of every cell, which needs no hashing.
vertex_summer <- function(draws, edges) {
  total <- count_draws(draws)
  cells <- c(edges$draw + total * (edges$from - 1L), edges$draw + total * (edges$to - 1L))
  sorted <- rep.int(seq_along(edges$draw), 2L)[order(cells)]
  degree <- tabulate(cells, total * nrow(draws$diagonal))
  last <- cumsum(degree)
  open <- seq_along(degree)
  passes <- lapply(seq_len(max(degree)), function(k) {
    open <<- open[degree[open] >= k]
    list(cells = open, edges = sorted[last[open] - (k - 1L)])
  })
  function(values) {
    sums <- matrix(0, total, nrow(draws$diagonal))
    for (pass in passes) {
      sums[pass$cells] <- sums[pass$cells] + values[pass$edges]
    }
    sums
  }
}

# Draws by vertices: the sum of the sizes of a vertex's partial correlations.
drawn_strengths <- function(draws) {
  edges <- drawn_edges(draws)
  vertex_summer(draws, edges)(abs(edges$partial))
}

# For each of the `levels`, `quantile()` of each pair's partial correlations, without spelling out
# their zeros: sorted, a pair's draws are its negative values, its zeros, and its positive values.
partial_quantiles <- function(draws, pairs, levels) {
  edges <- drawn_edges(draws, pairs)
  sorted <- edges$partial[order(edges$pair, edges$partial)]
  count <- tabulate(edges$pair, nrow(pairs))
  negative <- tabulate(edges$pair[edges$partial < 0], nrow(pairs))
  start <- cumsum(count) - count
  total <- count_draws(draws)
  zeros <- total - count
  ranked <- function(rank) {
    value <- numeric(nrow(pairs))
    low <- rank <= negative
    high <- rank > negative + zeros
    value[low] <- sorted[start[low] + rank]
    value[high] <- sorted[start[high] + rank - zeros[high]]
    value
  }
  lapply(1 + (total - 1) * levels, function(rank) {
    below <- ranked(floor(rank))
    below + (rank - floor(rank)) * (ranked(ceiling(rank)) - below)
  })
}
