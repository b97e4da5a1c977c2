#' Plot a posterior over graphs
#'
#' Draws the matrix of posterior edge probabilities, and beside it the most probable graphs. Where
#' a graph differs from the best, its extra edges are orange and its missing edges dotted.
#'
#' @param x A result of [gwish_posterior()].
#' @param n The most graphs to draw, up to 16. With 0, only the edge probabilities are drawn.
#' @param ... Ignored.
#' @return `x`, invisibly.
#' @examples
#' plot(gwish_posterior(scale(iris[101:150, 1:4])))
#' @export
plot.gwish_posterior <- function(x, n = 4, ...) {
  if (!is_number(n) || !n %in% 0:16) {
    abort_argument("n", "a whole number from 0 to 16", n)
  }
  n <- min(n, nrow(x$graphs))
  old <- graphics::par(if (n > 0) c("mfrow", "cex", "mar", "pty") else c("mar", "pty"))
  on.exit(graphics::par(old))
  if (n > 0) {
    side <- ceiling(sqrt(n))
    panels <- matrix(c(seq_len(n) + 1, rep(0, -n %% side)), ncol = side, byrow = TRUE)
    graphics::layout(cbind(1, panels), widths = c(1.25 * side, rep(1, side)))
    graphics::par(cex = 0.85)
  }
  draw_edge_probs(x$edge_probs, x$exhaustive)
  for (row in seq_len(n)) {
    title <- sprintf("#%d: %s", row, format_probability(x$graphs$prob[row]))
    draw_ranked_graph(as.matrix(x, row), as.matrix(x), title)
  }
  invisible(x)
}

POSTERIOR_COLOURS <- c(edge = "#1B4F8A", extra = "#D55E00", faint = "grey55")

# Above these numbers of variables, cells have no room for figures, and vertices none for labels.
MAX_FIGURED <- 8
MAX_LABELLED <- 30

draw_edge_probs <- function(probs, exhaustive) {
  p <- nrow(probs)
  at <- if (p <= MAX_LABELLED) seq_len(p) else setdiff(pretty(c(1, p)), 0)
  labels <- at
  if (!is.null(colnames(probs)) && p <= MAX_LABELLED) {
    labels <- paste(shorten(colnames(probs), 16), at)
  }
  size <- if (p > 12 && p <= MAX_LABELLED) 0.65 else 0.9
  width <- max(graphics::strwidth(labels, "inches", cex = size)) / graphics::par("csi")
  graphics::par(mar = c(4, width + 1, 2.5, 0.5), pty = "s")
  shades <- grDevices::colorRampPalette(c("white", POSTERIOR_COLOURS[["edge"]]))(100)
  diag(probs) <- NA
  cells <- 0:p + 0.5
  graphics::image(
    cells, cells, probs,
    ylim = rev(range(cells)), zlim = 0:1, col = shades, axes = FALSE, ann = FALSE
  )
  graphics::rect(cells[-1], cells[-1], cells[-1] - 1, cells[-1] - 1, col = "grey90", border = NA)
  graphics::box(col = POSTERIOR_COLOURS[["faint"]])
  graphics::axis(1, at, tick = FALSE, line = -0.8, cex.axis = size, gap.axis = 0.25)
  graphics::axis(2, at, labels, tick = FALSE, line = -0.6, las = 1, cex.axis = size, gap.axis = -1)
  graphics::title("Edge probabilities", line = 0.8, cex.main = 1.1)
  if (p <= MAX_FIGURED) {
    figures <- ifelse(is.na(probs), "", sprintf("%.2f", probs))
    ink <- ifelse(probs > 0.6, "white", "black")
    graphics::text(row(probs), col(probs), figures, col = ink, cex = min(1, 5 / p))
  }
  notes <- c("White is 0, dark is 1", "Among the graphs given")[c(p > MAX_FIGURED, !exhaustive)]
  graphics::title(sub = paste(notes, collapse = ". "), line = 1.6, cex.sub = 0.85)
}

draw_ranked_graph <- function(adjacency, best, title) {
  p <- nrow(adjacency)
  angle <- 2 * pi * (seq_len(p) - 1.5) / p
  x <- sin(angle)
  y <- cos(angle)
  graphics::par(mar = c(0.5, 0.5, 2, 0.5), pty = "m")
  graphics::plot.new()
  graphics::plot.window(c(-1.15, 1.15), c(-1.15, 1.15), asp = 1)
  graphics::title(title, line = 0.4, font.main = 1, cex.main = 1)
  draw <- function(edges, colour, ...) {
    ends <- which(edges & upper.tri(edges), arr.ind = TRUE)
    from <- ends[, 1]
    to <- ends[, 2]
    graphics::segments(x[from], y[from], x[to], y[to], col = POSTERIOR_COLOURS[[colour]], ...)
  }
  few <- p <= MAX_FIGURED
  draw(adjacency & best, "edge", lwd = if (few) 2 else 0.7)
  draw(!adjacency & best, "faint", lwd = 1.5, lty = "dotted")
  draw(adjacency & !best, "extra", lwd = 2)
  if (few) {
    graphics::points(x, y, pch = 21, bg = "white", cex = 2.6)
    graphics::text(x, y, seq_len(p), cex = 0.8)
  } else if (p <= MAX_LABELLED) {
    graphics::text(1.14 * x, 1.14 * y, seq_len(p), cex = if (p > 15) 0.5 else 0.7)
  }
}
