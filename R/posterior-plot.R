#' Plot a posterior over graphs
#'
#' Draws the matrix of posterior edge probabilities, and beside it the most probable graphs, each
#' with its rank and probability. Where a graph differs from the best, its extra edges are orange
#' and its missing edges dotted. Variables with long names are numbered in the graphs; where there
#' is no room for every label, only the ends of the edges that differ have one.
#'
#' @param x A result of [gwish_posterior()].
#' @param n The most graphs to draw, up to 16. With 0, only the edge probabilities are drawn.
#' @param ... Titles and graphical parameters, as in [plot.gwish_search()]. The titles and `col`
#'   apply to the matrix.
#' @return `x`, invisibly.
#' @examples
#' plot(gwish_posterior(scale(iris[101:150, 1:4])))
#' @export
plot.gwish_posterior <- function(x, n = 4, ...) {
  if (!is_number(n) || !n %in% 0:16) {
    abort_argument("n", "a whole number from 0 to 16", n)
  }
  n <- min(n, nrow(x$graphs))
  style <- plot_style(...)
  numbers <- as.character(seq_len(nrow(x$edge_probs)))
  names <- printable(vertex_labels(seq_along(numbers), colnames(x$edge_probs)))
  numbered <- n > 0 && max(nchar(names)) > 4
  marks <- if (numbered) numbers else names
  if (n > 0) {
    before <- graphics::par("mfrow", "cex")
    on.exit(graphics::par(before))
    side <- ceiling(sqrt(n))
    panels <- matrix(c(seq_len(n) + 1, rep(0, -n %% side)), ncol = side, byrow = TRUE)
    graphics::layout(cbind(1, panels), widths = c(1.4 * side, rep(1, side)))
    graphics::par(cex = 0.85)
  }
  key <- list(
    if (!x$exhaustive) key_entry("Probabilities are relative to the graphs given"),
    block_note(length(names), "the largest"),
    if (n > 1) {
      key_entry(
        c("Graphs:", "as in #1", "added", "dropped"), c(NA, CHANGES$col),
        lwd = c(NA, 2, 2, 2), lty = c("solid", CHANGES$lty)
      )
    }
  )
  rows <- if (numbered) sprintf("%s (%s)", abridge(names, 20), numbers) else names
  draw_page(style, main = "Edge probabilities", key = key, function(room) {
    draw_probabilities(x$edge_probs, room, style, rows, marks)
  })
  if (n > 0) {
    draw_ranked_graphs(x, n, marks, style)
  }
  invisible(x)
}

CHANGES <- list(col = c(BLUE, VERMILION, "black"), lty = c("solid", "solid", "12"))

# All in one layout, so that what differs stands out.
draw_ranked_graphs <- function(x, n, labels, style) {
  p <- length(labels)
  pairs <- upper.tri(x$edge_probs)
  graphs <- lapply(seq_len(n), function(row) as.matrix(x, row) == 1 & pairs)
  best <- graphs[[1]]
  share <- Reduce(`+`, graphs) / n
  layout <- if (p <= 8) {
    circle_layout(p)
  } else {
    graph_layout(p, which(share > 0, arr.ind = TRUE), share[share > 0], aspect = 1)
  }
  style$titles <- list()
  style$par <- utils::modifyList(list(font.main = 1, cex.main = 1), style$par)
  for (row in seq_len(n)) {
    title <- sprintf("#%d: %s", row, format_probability(x$graphs$prob[row]))
    draw_page(style, main = title, function(room) {
      draw_changes(graphs[[row]], best, layout, labels, room, style)
    })
  }
}

draw_changes <- function(graph, best, layout, labels, room, style) {
  nodes <- place_nodes(layout, labels, room, style$cex, stretch = 1.2, optional = TRUE)
  edges <- which(graph | best, arr.ind = TRUE)
  kind <- 1 + (!best[edges]) + 2 * (!graph[edges])
  edges <- edges[order(kind), , drop = FALSE]
  kind <- sort(kind)
  weight <- function(count) pmin(2, pmax(0.7, 5 * sqrt(prod(room) / count / 3)))
  crowded <- nrow(edges) > 25
  colours <- replace(CHANGES$col, 1, tint(BLUE, if (crowded) 0.7 else 1))
  draw_edges(
    nodes$xy, edges, clear_bends(nodes, edges), colours[kind],
    style$lwd * ifelse(kind == 1, weight(nrow(edges) * (1 + 3 * crowded)), weight(sum(kind > 1))),
    CHANGES$lty[kind]
  )
  draw_nodes(nodes)
  ends <- unique(c(edges[kind > 1, ]))
  if (is.null(nodes$labels) && length(ends) %in% 1:12) {
    cex <- 0.55 * style$cex
    half <- cbind(text_width(labels[ends], cex), line_height(cex)) / 2
    graphics::points(nodes$xy[ends, ], pch = 19, cex = 0.4)
    above <- nodes$xy[ends, ] + cbind(0, 1.4 * half[, 2])
    graphics::text(part_nodes(above, half, room), labels = labels[ends], cex = cex, xpd = NA)
  }
}
