# Rows of points with intervals, in one or more panels and groups.

GROUP_SYMBOLS <- c(21, 24, 22, 23, 25)

# `rows` is a data frame with a `label` and an `estimate`. It may have
# * `lower` and `upper`, the ends of an interval;
# * `panel`: panels stand side by side, each with its own axis, and share the labels;
# * `group`: groups share a row, each with its own colour and symbol;
# * `col`, in place of those colours, and `open`, for symbols that are not filled;
# * `mark`, a second value that is drawn as a cross.
# Labels, panels and groups come in the order of their levels, or else of their first rows. `axis`
# may have a `title`, `reference` values to draw lines at, `limits` for all the panels, and `ticks`
# named by their text. `key` is added to the key of the groups.
draw_intervals <- function(rows, style, axis = list(), key = list(), legend = TRUE, main = NULL) {
  rows <- complete_rows(rows)
  colours <- rep_len(style_colours(style, c(BLUE, GROUP_COLOURS[-1])), nlevels(rows$group))
  symbols <- rep_len(GROUP_SYMBOLS, nlevels(rows$group))
  rows$col <- ifelse(is.na(rows$col), colours[rows$group], rows$col)
  rows$pch <- symbols[rows$group]
  if (nlevels(rows$group) > 1) {
    key <- c(list(key_entry(levels(rows$group), colours, pch = symbols)), key)
  }
  axis$limits <- as_limits(style$xlim, "xlim", axis$limits)
  if (!is.null(style$titles[["xlab"]])) {
    axis$title <- style$titles[["xlab"]]
    style$titles$xlab <- NULL
  }
  draw_page(style, main = main, key = if (legend) key, function(room) {
    if (nrow(rows) > 0) draw_interval_columns(rows, axis, room, style)
  })
  invisible()
}

complete_rows <- function(rows) {
  defaults <- list(
    lower = NA_real_, upper = NA_real_, mark = NA_real_, panel = "", group = "", col = NA,
    open = FALSE
  )
  for (name in setdiff(names(defaults), names(rows))) {
    rows[[name]] <- rep(defaults[[name]], nrow(rows))
  }
  ordered <- c("label", "panel", "group")
  rows[ordered] <- lapply(rows[ordered], function(x) {
    if (is.factor(x)) droplevels(x) else factor(x, unique(x))
  })
  rows
}

# A long list runs on in further columns, if that makes its labels larger. Gives the number of
# `columns`, the `count` of rows in each and their `pitch`, and the `cex` and `margin` of the
# labels, which are 0 if they could not be read.
arrange_rows <- function(labels, panels, groups, room, cex) {
  widest <- max(text_width(labels))
  arrange <- function(columns) {
    count <- ceiling(length(labels) / columns)
    pitch <- min(room[2] / count, (1.5 + 0.7 * groups) * line_height(cex))
    spare <- room[1] / columns * if (columns == 1) 0.45 else 0.55
    size <- min(0.8 * cex, 1.1 * pitch / line_height(), spare / widest)
    margin <- size * (widest + line_height(0.5))
    list(columns = columns, count = count, pitch = pitch, cex = size, margin = margin)
  }
  options <- lapply(seq_len(max(1, min(room[1] %/% (1.2 * panels + 0.4), 4))), arrange)
  sizes <- vapply(options, `[[`, 0, "cex")
  if (max(sizes) < min(smallest_cex(), 0.8 * cex)) {
    return(utils::modifyList(options[[1]], list(cex = 0, margin = 0)))
  }
  options[[which(sizes >= min(0.6 * cex, 0.9 * max(sizes)))[1]]]
}

draw_interval_columns <- function(rows, axis, room, style) {
  cex <- style$cex * min(0.8, max(0.55, min(room) / line_height(25)))
  line <- line_height(cex)
  labels <- abridge(levels(rows$label), 50)
  titles <- levels(rows$panel)
  head <- 1.4 * line * any(nzchar(titles))
  foot <- (1.5 + 1.3 * !is.null(axis$title)) * line
  inner <- pmax(room - c(0, head + foot), 0.05)
  grid <- arrange_rows(labels, length(titles), nlevels(rows$group), inner, style$cex)
  height <- grid$count * grid$pitch
  bottom <- foot + (inner[2] - height) / 2
  column <- (seq_along(labels) - 1) %/% grid$count
  y <- bottom + height - ((seq_along(labels) - 1) %% grid$count + 0.5) * grid$pitch
  step <- 0.7 * grid$pitch / nlevels(rows$group)
  rows$y <- y[rows$label] - step * (as.integer(rows$group) - (nlevels(rows$group) + 1) / 2)
  pen <- list(cex = min(1.1 * style$cex, max(0.25, 1.8 * step / line_height())), lwd = style$lwd)
  wide <- room[1] / grid$columns
  width <- (wide - grid$margin) / length(titles)
  for (k in unique(column)) {
    left <- k * wide + grid$margin
    if (grid$cex > 0) {
      graphics::text(
        left - line_height(0.4 * grid$cex), y[column == k], labels[column == k],
        adj = c(1, 0.5), cex = grid$cex, xpd = NA
      )
    }
    for (panel in seq_along(titles)) {
      own <- rows[as.integer(rows$panel) == panel, ]
      box <- list(
        x = left + (panel - 1) * width + c(0, max(width - line, width / 2)),
        y = bottom + c(0, height), guides = if (grid$cex > 0) y[column == k]
      )
      place <- draw_interval_box(box, interval_limits(own, axis), axis, titles[panel], cex)
      draw_interval_rows(own[column[own$label] == k, ], place, pen)
    }
  }
  centre <- (grid$margin + room[1] - line) / 2
  graphics::text(centre, bottom - 2.1 * line, c(axis$title, "")[1], cex = cex, xpd = NA)
}

interval_limits <- function(rows, axis) {
  if (!is.null(axis$limits)) {
    return(axis$limits)
  }
  values <- c(rows$estimate, rows$lower, rows$upper, rows$mark, axis$reference)
  limits <- if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 0)
  if (diff(limits) > 0) limits else limits + c(-0.5, 0.5)
}

# Draws a panel's frame, axis and title, and returns the function from values to inches. That puts
# a value beyond the `limits` on the frame.
draw_interval_box <- function(box, limits, axis, title, cex) {
  line <- line_height(cex)
  place <- function(value) {
    box$x[1] + diff(box$x) * pmin(1, pmax(0, 0.04 + 0.92 * (value - limits[1]) / diff(limits)))
  }
  inside <- function(values) values[place(values) > box$x[1] & place(values) < box$x[2]]
  ticks <- axis$ticks
  if (is.null(ticks)) {
    ticks <- ticks_within(limits + c(-0.03, 0.03) * diff(limits), min(6, diff(box$x) / line / 3))
  }
  ticks <- inside(ticks)
  vertical <- function(values, from, to, ...) {
    if (length(values) > 0) graphics::segments(place(values), from, place(values), to, ...)
  }
  if (length(box$guides) > 0) {
    graphics::segments(box$x[1], box$guides, box$x[2], box$guides, col = "grey92", lwd = 0.5)
  }
  vertical(inside(axis$reference), box$y[1], box$y[2], col = "grey45", lwd = 0.8, lty = "32")
  vertical(ticks, box$y[1], box$y[1] - 0.25 * line, col = "grey40", lwd = 0.8)
  graphics::rect(box$x[1], box$y[1], box$x[2], box$y[2], border = "grey40", lwd = 0.8, xpd = NA)
  if (length(ticks) > 0) {
    size <- min(cex, 0.85 * diff(sort(place(ticks))) / max(text_width(names(ticks))))
    graphics::text(place(ticks), box$y[1] - 0.8 * line, names(ticks), cex = size, xpd = NA)
  }
  size <- min(cex, 0.9 * diff(box$x) / text_width(title))
  graphics::text(mean(box$x), box$y[2] + 0.7 * line, title, font = 2, cex = size, xpd = NA)
  place
}

draw_interval_rows <- function(rows, place, pen) {
  graphics::segments(
    place(rows$lower), rows$y, place(rows$upper), rows$y,
    col = rows$col, lwd = pen$lwd * max(0.6, 1.6 * pen$cex), lend = "butt"
  )
  graphics::points(
    place(rows$estimate), rows$y,
    pch = rows$pch, col = rows$col, bg = ifelse(rows$open, "white", rows$col),
    cex = 0.85 * pen$cex, lwd = pen$lwd * min(1, 1.5 * pen$cex)
  )
  graphics::points(place(rows$mark), rows$y, pch = 4, cex = 0.85 * pen$cex, lwd = 1.4 * pen$lwd)
}
