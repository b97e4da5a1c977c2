#' Draw the prime pieces, separators and fill edges of a graph
#'
#' Shows how [gwish_details()] split a graph, and the chordal cover of each piece.
#'
#' * Each prime piece that is not complete has a colour, and the legend gives its method. Complete
#'   pieces are grey.
#' * The vertices and edges of the separators are black.
#' * Fill edges are dashed and red. With them each piece is chordal: it is the moral chordal graph
#'   of Theorem 2.2 of Uhler, Lenkoski and Richards, for some order of its vertices. They are those
#'   of the cover that the piece's method used, and of a greedy cover if it used none. A piece that
#'   needs more than 100,000 is drawn without them, with a warning.
#'
#' @param x A result of [gwish_details()].
#' @param layout A matrix with the x and y of each vertex in its rows, such as igraph's layouts
#'   return. By default, distances on the page follow those in the graph.
#' @param labels A label for each vertex, `TRUE` for their names or numbers, or `FALSE` for none.
#' @param fill Whether to draw the fill edges.
#' @param legend Whether to draw the legend.
#' @param ... Titles and graphical parameters, as in [plot.gwish_search()]. `col` gives the colours
#'   of the pieces.
#'
#' @return Invisibly, a list of the `layout`, and the `fill_edges` that were drawn: a matrix of
#'   their ends (`from`, `to`) and their row of `x$pieces` (`piece`).
#'
#' @examples
#' # A 5-cycle and a 4-cycle that share an edge, and a triangle at one corner
#' g <- matrix(0, 9, 9)
#' g[cbind(c(1, 2, 3, 4, 1, 4, 6, 5, 7, 7, 8), c(2, 3, 4, 5, 5, 6, 7, 7, 8, 9, 9))] <- 1
#' drawn <- plot(gwish_details(g), main = "Three prime pieces")
#' drawn$fill_edges
#' @export
plot.gwish_details <- function(x, layout = NULL, labels = x$graph$p <= 60, fill = TRUE,
                               legend = TRUE, ...) {
  p <- x$graph$p
  check_flag(fill, "fill")
  check_flag(legend, "legend")
  style <- plot_style(...)
  labels <- as_plot_labels(labels, vertex_labels(seq_len(p), x$graph$names))
  xy <- if (is.null(layout)) graph_layout(p, x$graph$edges) else as_layout(layout, p)
  separators <- which(x$pieces$role == "separator" & x$pieces$size > 0)
  open <- which(x$pieces$role == "prime" & x$pieces$method != "complete")
  open <- open[order(-x$pieces$size[open])]
  colours <- rep_len(style_colours(style, PIECE_COLOURS), length(open))
  added <- cover_fill(x, if (fill) open)
  key <- if (legend) pieces_key(x, open, colours, length(separators) > 0, nrow(added) > 0)

  draw_page(style, key = list(key), function(room) {
    nodes <- place_nodes(xy, labels, room, style$cex, movable = is.null(layout), stretch = 1)
    at <- nodes$xy
    size <- style$lwd * min(1, sqrt(prod(room) / max(p, nrow(x$graph$edges) / 1.5)))
    # Each edge is drawn in layers, which bend alike.
    draw <- function(edges, ...) {
      edges <- cbind(pmin(edges[, 1], edges[, 2]), pmax(edges[, 1], edges[, 2]))
      draw_edges(at, edges, clear_bends(nodes, edges), ...)
    }
    draw(x$graph$edges, col = COMPLETE_COLOUR, lwd = 11 * size)
    inside <- edges_within(x, open)
    draw(inside, col = colours[match(inside[, 3], open)], lwd = 11 * size)
    # Always bent, so that a fill edge does not hide behind a run of edges.
    bends <- clear_bends(nodes, added, c(0.1, -0.1, 0.18, -0.18))
    thin <- 1.7 * size * min(1, 2 * p / nrow(added))
    draw_edges(at, added, bends, col = FILL_COLOUR, lty = 2, lwd = thin)
    draw(x$graph$edges, col = "grey30", lwd = 1.2 * size)
    draw(edges_within(x, separators), lwd = 4.5 * size)
    separating <- seq_len(p) %in% unlist(x$vertex_sets[separators])
    draw_nodes(nodes, ifelse(separating, "black", "white"))
    invisible(list(layout = nodes$layout, fill_edges = added))
  })
}

PIECE_COLOURS <- c("#9ECAE9", "#FDD08A", "#A8DDB5", "#CFB8E8", "#F2EB8D", "#8FDAD8")
COMPLETE_COLOUR <- "grey88"
FILL_COLOUR <- "#D7301F"
MOST_FILL <- 100000L

# One matrix (`from`, `to`, `piece`) from a matrix of edges, or `NULL`, for each of `rows`.
stack_edges <- function(edges, rows) {
  ends <- do.call(rbind, c(list(matrix(0L, 0, 2)), edges))
  from <- pmin(ends[, 1], ends[, 2])
  to <- pmax(ends[, 1], ends[, 2])
  cbind(from, to, piece = rep(as.integer(rows), lengths(edges) / 2))
}

edges_within <- function(x, rows) {
  covers <- native(rs_covers(x$graph, x$vertex_sets[rows], 0L))
  stack_edges(lapply(covers, `[[`, "edges"), rows)
}

# The fill that the methods report, and what more it takes to make the pieces in `rows` chordal.
cover_fill <- function(x, rows) {
  known <- x$fill_edges[x$fill_edges[, "piece"] %in% rows, , drop = FALSE]
  filled <- x$graph
  filled$edges <- rbind(filled$edges, known[, 1:2])
  more <- lapply(native(rs_covers(filled, x$vertex_sets[rows], MOST_FILL)), `[[`, "fill")
  if (any(vapply(more, is.null, NA))) {
    warn("A piece has more than %s, which are not drawn.", count_of(MOST_FILL, "fill edge"))
  }
  known[, 1:2] <- c(pmin(known[, 1], known[, 2]), pmax(known[, 1], known[, 2]))
  added <- rbind(known, stack_edges(more, rows))
  added[order(added[, 3], added[, 1], added[, 2]), , drop = FALSE]
}

# An entry for each kind of thing that is drawn.
pieces_key <- function(x, open, colours, separators, fill) {
  pieces <- sprintf("%d vertices: %s", x$pieces$size[open], x$pieces$method[open])
  if (length(open) > length(PIECE_COLOURS)) {
    pieces <- sprintf("%s, in colours", count_of(length(open), "other prime piece"))
  }
  complete <- x$pieces$role == "prime" & x$pieces$method == "complete" & x$pieces$size > 1
  rbind(
    if (any(complete)) key_entry("complete piece", COMPLETE_COLOUR, lwd = 8),
    if (length(open) > 0) key_entry(pieces, colours[seq_along(pieces)], lwd = 8),
    if (separators) key_entry("separator", "black", lwd = 3, pch = 21),
    if (fill) key_entry("fill edge", FILL_COLOUR, lwd = 1.7, lty = "dashed")
  )
}
