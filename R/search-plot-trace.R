# The number of edges in each chain of a search, sweep by sweep.

# More points than this would merge on the page.
MOST_TRACED <- 1000

plot_trace <- function(size, legend, style) {
  chains <- ncol(size)
  colours <- rep_len(style_colours(style, GROUP_COLOURS), chains)
  window <- 2 * (nrow(size) %/% 40) + 1
  smooth <- apply(rbind(0, size), 2, function(edges) diff(cumsum(edges), window) / window)
  xlim <- as_limits(style$xlim, "xlim", c(1, max(2, nrow(size))))
  ylim <- as_limits(style$ylim, "ylim", c(max(0, min(size) - 1), max(size) + 1))
  style$par <- utils::modifyList(list(las = 1), style$par)
  key <- list(
    key_entry(paste("chain", seq_len(chains)), colours, lwd = 2.5),
    if (window > 1) key_entry(sprintf("Bold lines are means over %s", count_of(window, "sweep")))
  )
  titles <- utils::modifyList(
    list(xlab = "Sweep after burn-in", ylab = "Number of edges"), style$titles
  )
  style$titles[c("xlab", "ylab")] <- NULL
  draw_page(style, key = if (legend) key, function(room) {
    place <- draw_axes(xlim, ylim, titles[["xlab"]], titles[["ylab"]], room, 0.85 * style$cex)
    trace <- function(values, offset, ...) {
      sweeps <- seq_len(nrow(values)) + offset
      rows <- which(sweeps >= xlim[1] & sweeps <= xlim[2])
      rows <- rows[unique(round(seq(1, length(rows), length.out = MOST_TRACED)))]
      at <- place(sweeps[rows], values[rows, , drop = FALSE])
      type <- if (length(rows) == 1) "p" else "l"
      graphics::matlines(at$x, at$y, type = type, lty = 1, pch = 19, ...)
    }
    if (window > 1) {
      trace(size, 0, col = tint(colours, 0.35), lwd = 0.6 * style$lwd)
    }
    trace(matrix(smooth, ncol = chains), window %/% 2, col = colours, lwd = 2.2 * style$lwd)
  })
}

# Draws two axes of whole numbers, clips to them, and returns the function from values to inches.
draw_axes <- function(xlim, ylim, xlab, ylab, room, cex) {
  ticks <- lapply(list(xlim, ylim), function(limits) {
    at <- pretty(limits)
    at[at == round(at) & at >= limits[1] & at <= limits[2]]
  })
  text <- lapply(ticks, formatC, format = "d", big.mark = ",")
  line <- line_height(cex)
  low <- c(max(0, text_width(text[[2]], cex)) + 2.2 * line, 3 * line)
  high <- pmax(room - c(1.5, 0.2) * line, low + 0.1)
  inches <- function(value, limits, axis) {
    low[axis] + (0.01 + 0.98 * (value - limits[1]) / diff(limits)) * (high - low)[axis]
  }
  place <- function(x, y) list(x = inches(x, xlim, 1), y = inches(y, ylim, 2))
  at <- place(ticks[[1]], ticks[[2]])
  for (axis in 1:2) {
    graphics::axis(
      axis, at[[axis]], text[[axis]],
      pos = low[3 - axis], lwd = 0, lwd.ticks = 0.8, tcl = -0.25, cex.axis = cex,
      mgp = c(0, c(0.25, 0.45)[axis], 0)
    )
  }
  graphics::rect(low[1], low[2], high[1], high[2], border = "grey40", lwd = 0.8)
  graphics::text((low[1] + high[1]) / 2, 0.7 * line, xlab, cex = cex, xpd = NA)
  graphics::text(0.5 * line, (low[2] + high[2]) / 2, ylab, cex = cex, srt = 90, xpd = NA)
  graphics::clip(low[1], high[1], low[2], high[2])
  place
}
