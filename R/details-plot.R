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
#' @param ... Passed to [graphics::title()], as `main` is.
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
  labels <- as_plot_labels(labels, x$graph)
  xy <- if (is.null(layout)) graph_layout(p, x$graph$edges) else as_layout(layout, p)
  separators <- which(x$pieces$role == "separator" & x$pieces$size > 0)
  open <- which(x$pieces$role == "prime" & x$pieces$method != "complete")
  open <- open[order(-x$pieces$size[open])]
  colours <- rep_len(PIECE_COLOURS, length(open))
  added <- cover_fill(x, if (fill) open)
  key <- if (legend) plot_key(x, open, colours, length(separators) > 0, nrow(added) > 0)

  size <- min(1, 5.5 / sqrt(p))
  before <- graphics::par(mar = c(0.5, 0.5, if ("main" %in% ...names()) 2.5 else 0.5, 0.5))
  on.exit(graphics::par(before))
  graphics::plot.new()
  widest <- max(0, graphics::strwidth(labels, "inches", cex = 0.85 * size))
  frame_layout(xy, key, inset = 0.2 * size + 0.05 + c(widest / 2, 0))
  graphics::title(...)
  draw <- function(edges, ...) {
    from <- edges[, 1]
    graphics::segments(xy[from, 1], xy[from, 2], xy[edges[, 2], 1], xy[edges[, 2], 2], ...)
  }
  draw(x$graph$edges, col = COMPLETE_COLOUR, lwd = 11 * size)
  inside <- edges_within(x, open)
  draw(inside, col = colours[match(inside[, 3], open)], lwd = 11 * size)
  draw_arcs(xy, added, lwd = 1.7 * size * min(1, 2 * p / nrow(added)))
  draw(x$graph$edges, col = "grey30", lwd = 1.2 * size)
  draw(edges_within(x, separators), lwd = 4.5 * size)
  draw_vertices(xy, seq_len(p) %in% unlist(x$vertex_sets[separators]), labels, size)
  invisible(list(layout = xy, fill_edges = added))
}

PIECE_COLOURS <- c("#9ECAE9", "#FDD08A", "#A8DDB5", "#CFB8E8", "#F2EB8D", "#8FDAD8")
COMPLETE_COLOUR <- "grey88"
FILL_COLOUR <- "#D7301F"
MOST_FILL <- 100000L

as_layout <- function(layout, p) {
  xy <- if (is.data.frame(layout)) as.matrix(layout) else layout
  if (!is.numeric(xy) || !identical(dim(xy), c(as.integer(p), 2L)) || !all(is.finite(xy))) {
    abort_argument("layout", sprintf("a %d x 2 matrix of finite numbers", p), layout)
  }
  xy
}

as_plot_labels <- function(labels, graph) {
  if (isTRUE(labels)) {
    vertex_labels(seq_len(graph$p), graph$names)
  } else if (is.null(labels) || isFALSE(labels)) {
    NULL
  } else if (is.atomic(labels) && length(labels) == graph$p) {
    ifelse(is.na(labels), "", as.character(labels))
  } else {
    abort_argument("labels", sprintf("TRUE, FALSE or %s", count_of(graph$p, "label")), labels)
  }
}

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

# The arguments of `legend()`: an entry for each kind of thing that is drawn.
plot_key <- function(x, open, colours, separators, fill) {
  entry <- function(legend, col, lwd = 8, lty = 1, pch = NA) data.frame(legend, col, lwd, lty, pch)
  pieces <- sprintf("%d vertices: %s", x$pieces$size[open], x$pieces$method[open])
  if (length(open) > length(PIECE_COLOURS)) {
    pieces <- sprintf("%s, in colours", count_of(length(open), "other prime piece"))
  }
  complete <- x$pieces$role == "prime" & x$pieces$method == "complete" & x$pieces$size > 1
  rbind(
    if (any(complete)) entry("complete piece", COMPLETE_COLOUR),
    if (length(open) > 0) entry(pieces, colours[seq_along(pieces)]),
    if (separators) entry("separator", "black", lwd = 3, pch = 19),
    if (fill) entry("fill edge", FILL_COLOUR, lwd = 1.7, lty = 2)
  )
}

# Puts the key at the foot of the plot, and `xy` undistorted and `inset` inches inside the rest.
frame_layout <- function(xy, key, inset) {
  inches <- graphics::par("pin")
  foot <- 0
  if (!is.null(key)) {
    graphics::plot.window(c(0, inches[1]), c(0, inches[2]), xaxs = "i", yaxs = "i")
    key$legend <- paste0(key$legend, "    ")
    column <- max(graphics::strwidth(key$legend, cex = 0.8)) + 0.5
    ncol <- max(1, min(nrow(key), floor(inches[1] / column)))
    foot <- do.call(graphics::legend, c("bottom", key, ncol = ncol, cex = 0.8, bty = "n"))$rect$h
  }
  ranges <- apply(xy, 2, range)
  room <- pmax(inches - 2 * inset - c(0, foot), 0.1)
  per_inch <- max((ranges[2, ] - ranges[1, ]) / room)
  if (per_inch == 0) {
    per_inch <- 1
  }
  centre <- colMeans(ranges) - c(0, foot * per_inch / 2)
  limits <- function(axis) centre[axis] + c(-0.5, 0.5) * inches[axis] * per_inch
  graphics::plot.window(limits(1), limits(2), xaxs = "i", yaxs = "i")
}

# Bent a little, to the side with more room, so that an arc does not hide behind a run of edges.
draw_arcs <- function(xy, edges, lwd) {
  from <- xy[edges[, 1], , drop = FALSE]
  step <- xy[edges[, 2], , drop = FALSE] - from
  normal <- cbind(-step[, 2], step[, 1])
  few <- nrow(edges) <= 500
  room <- function(side) {
    middle <- from + step / 2 + side * normal / 10
    apply(middle, 1, function(at) min((xy[, 1] - at[1])^2 + (xy[, 2] - at[2])^2))
  }
  if (few && nrow(edges) > 0) {
    normal <- normal * ifelse(room(1) >= room(-1), 1, -1)
  }
  along <- c(seq(0, 1, length.out = if (few) 17 else 3), NA)
  bend <- 0.4 * along * (1 - along)
  start <- function(axis) rep(from[, axis], each = length(along))
  graphics::lines(
    start(1) + c(outer(along, step[, 1]) + outer(bend, normal[, 1])),
    start(2) + c(outer(along, step[, 2]) + outer(bend, normal[, 2])),
    col = FILL_COLOUR, lty = 2, lwd = lwd
  )
}

# Short labels go in discs, and longer ones in boxes that fit them.
draw_vertices <- function(xy, separating, labels, size) {
  paper <- ifelse(separating, "black", "white")
  cex <- 0.85 * size
  if (all(nchar(labels) <= 2)) {
    disc <- if (is.null(labels)) 1.8 else 3.2
    graphics::points(xy, pch = 21, bg = paper, cex = disc * size, lwd = size)
  } else {
    half <- graphics::strwidth(paste0(labels, "n"), cex = cex) / 2
    tall <- graphics::strheight("M", cex = cex)
    graphics::rect(
      xy[, 1] - half, xy[, 2] - tall, xy[, 1] + half, xy[, 2] + tall,
      col = paper, xpd = NA
    )
  }
  if (!is.null(labels)) {
    ink <- ifelse(separating, "white", "black")
    graphics::text(xy, labels = labels, col = ink, cex = cex, xpd = NA)
  }
}
