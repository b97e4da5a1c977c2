# A symmetric matrix as coloured cells, with its labels and a colour bar.

# Larger matrices are drawn in blocks, since a cell smaller than a pixel might not be drawn at all.
MOST_CELLS <- 200

# The side of a block, in variables.
block_size <- function(p) {
  ceiling(p / MOST_CELLS)
}

# The line of a key that says what a block shows, if there are blocks.
block_note <- function(p, shown) {
  size <- block_size(p)
  if (size > 1) key_entry(sprintf("Each cell shows %s of %d x %d pairs", shown, size, size))
}

block_maxima <- function(values, size) {
  p <- nrow(values)
  pool <- function(x) {
    rows <- lapply(seq_len(size) - 1, function(k) x[pmin(seq(1, p, size) + k, p), , drop = FALSE])
    t(do.call(pmax, c(rows, na.rm = TRUE)))
  }
  pool(pool(values))
}

# Probabilities from white to blue, or through the user's `col`.
draw_probabilities <- function(probs, room, style, labels, columns = labels, bar = TRUE) {
  colours <- style_colours(style, BLUE)
  shades <- grDevices::colorRampPalette(c(if (length(colours) == 1) "white", colours))(101)
  draw_matrix(
    round(100 * probs) + 1, shades, room, style$cex, labels, columns,
    figures = function() sprintf("%.2f", probs),
    bar = if (bar) list(title = "Posterior probability of an edge", colours = shades, limits = 0:1)
  )
}

# `codes` index `colours`. `figures()` gives a text for each cell, if they have room for one. `bar`
# has the `title`, `colours` and `limits` of a colour bar. Cells that are `negative` and have no
# room for a figure get a minus sign. Labels too small to read give way to numbers.
draw_matrix <- function(codes, colours, room, cex, labels, columns = labels, figures = NULL,
                        bar = NULL, negative = NULL) {
  p <- nrow(codes)
  small <- cex * min(0.8, max(0.55, min(room) / line_height(25)))
  right <- if (is.null(bar)) 0 else 5 * line_height(small)
  axes <- matrix_axes(p, labels, columns, room - c(right, 0), cex)
  side <- axes$side
  cell <- side / p
  corner <- axes$margins + (room - axes$margins - side - c(right, 0)) / 2
  x <- function(at) corner[1] + (at - 0.5) * cell
  y <- function(at) corner[2] + side - (at - 0.5) * cell
  diag(codes) <- NA
  draw_cells(codes, colours, corner, side)
  if (cell > 0.09) {
    lines <- seq_len(p) + 0.5
    graphics::segments(x(lines), y(0.5), x(lines), y(p + 0.5), col = "grey72", lwd = 0.5)
    graphics::segments(x(0.5), y(lines), x(p + 0.5), y(lines), col = "grey72", lwd = 0.5)
  }
  graphics::segments(x(0.5), y(0.5), x(p + 0.5), y(p + 0.5), col = "grey55", lwd = 0.6)
  graphics::rect(x(0.5), y(p + 0.5), x(p + 0.5), y(0.5), border = "grey40", lwd = 0.8, xpd = NA)
  write <- function(...) graphics::text(..., cex = axes$cex, xpd = NA)
  gap <- 0.35 * line_height(axes$cex)
  write(x(0.5) - gap, y(axes$at), axes$rows, adj = c(1, 0.5))
  write(
    x(axes$at), y(p + 0.5) - gap, axes$columns,
    adj = if (axes$upright) c(0.5, 1) else c(1, 0.5), srt = if (axes$upright) 0 else 90
  )
  if (!is.null(figures) && p > 1 && cell >= 0.28) {
    off <- !is.na(codes)
    text <- figures()[off]
    graphics::text(
      x(col(codes)[off]), y(row(codes)[off]), text,
      col = ink_on(colours[codes[off]]),
      cex = min(0.85 * cex, 0.85 * cell / max(text_width(text)))
    )
  } else if (any(negative) && cell > 0.04) {
    at <- which(negative, arr.ind = TRUE)
    graphics::segments(
      x(at[, 2] - 0.2), y(at[, 1]), x(at[, 2] + 0.2), y(at[, 1]),
      col = ink_on(colours[codes[at]]), lwd = min(1, 8 * cell)
    )
  }
  if (!is.null(bar)) {
    draw_colour_bar(bar, corner + c(side, 0), side, small)
  }
}

# The labels and their size, the `margins` that they take, and the `side` that is left.
matrix_axes <- function(p, labels, columns, room, cex) {
  measure <- function(at, rows, columns, size) {
    spacing <- function(side) side / p * min(diff(at), p)
    line <- line_height(size)
    margins <- c(max(text_width(rows, size)), max(text_width(columns, size))) + line / 2
    upright <- margins[2] <= spacing(min(room - c(margins[1], 1.5 * line)))
    if (upright) {
      margins[2] <- 1.5 * line
    }
    side <- max(min(room - margins - 0.05), 0.05)
    # Large text must leave more of the room to the cells than small text.
    least <- (0.45 + 0.3 * size / cex) * min(room) / cex
    fits <- 0.85 * line <= cex * spacing(side) && side >= least
    list(
      at = at, rows = rows, columns = columns, cex = size, margins = margins, side = side,
      upright = upright, fits = fits
    )
  }
  size <- 0.9 * cex
  if (!is.null(labels) && p <= MOST_CELLS) {
    while (size >= 0.9 * smallest_cex()) {
      axes <- measure(seq_len(p), abridge(labels, 30), abridge(columns, 30), size)
      if (axes$fits) {
        return(axes)
      }
      size <- 0.96 * size
    }
  }
  at <- intersect(c(1, pretty(c(1, p))), seq_len(p))
  measure(at, at, at, 0.75 * cex)
}

draw_cells <- function(codes, colours, corner, side) {
  p <- nrow(codes)
  size <- block_size(p)
  codes <- block_maxima(codes, size)
  borders <- pmin(0:nrow(codes) * size, p) * side / p
  # A hairline of each cell's own colour closes the seams that some viewers leave between cells.
  fill <- colours[codes]
  shown <- which(!is.na(codes))
  shown <- shown[order(codes[shown])]
  row <- row(codes)[shown]
  column <- col(codes)[shown]
  graphics::rect(
    corner[1] + borders[column], corner[2] + side - borders[row + 1],
    corner[1] + borders[column + 1], corner[2] + side - borders[row],
    col = fill[shown], border = fill[shown], lwd = 0.1
  )
}

# To the right of `corner`, the lower right corner of a matrix of the given `side`.
draw_colour_bar <- function(bar, corner, side, cex) {
  line <- line_height(cex)
  height <- min(side, max(0.6 * side, 1.5))
  left <- corner[1] + 0.7 * line
  right <- left + 0.8 * line
  y <- function(share) corner[2] + (side - height) / 2 + height * share
  steps <- seq(0, 1, length.out = length(bar$colours) + 1)
  graphics::rect(left, y(steps[-length(steps)]), right, y(1), col = bar$colours, border = NA)
  graphics::rect(left, y(0), right, y(1), border = "grey40", lwd = 0.8)
  ticks <- ticks_within(bar$limits)
  at <- y((ticks - bar$limits[1]) / diff(bar$limits))
  graphics::segments(right, at, right + 0.2 * line, at, col = "grey40", lwd = 0.8)
  labelled <- right + 0.35 * line + max(text_width(names(ticks), cex))
  graphics::text(labelled, at, names(ticks), adj = c(1, 0.5), cex = cex, xpd = NA)
  cex <- min(cex, side / text_width(bar$title))
  graphics::text(labelled + 0.8 * line, y(0.5), bar$title, srt = 90, cex = cex, xpd = NA)
}
