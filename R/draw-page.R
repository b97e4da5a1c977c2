# What every plot has around it: the user's titles and graphical parameters, a key and notes.
# Plots are drawn in inches, so that text can be measured before anything is placed.

# Blue and vermilion differ under each common kind of colour blindness, and so do the colours for
# groups, which are those of Okabe and Ito.
BLUE <- "#1B4F8A"
VERMILION <- "#D55E00"
GROUP_COLOURS <- c(
  "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#777777"
)

# The smallest text that is drawn unasked, in points.
SMALLEST_TEXT <- 4

# Sorts the `...` of a plot method. Unnamed arguments are titles, in the order of `title()`.
plot_style <- function(...) {
  given <- list(...)
  titles <- c("main", "sub", "xlab", "ylab", "line", "outer")
  names <- if (is.null(names(given))) character(length(given)) else names(given)
  names[!nzchar(names)] <- setdiff(titles, names)[seq_len(sum(!nzchar(names)))]
  names(given) <- names
  style <- list(cex = 1, lwd = 1, col = NULL, xlim = NULL, ylim = NULL)
  own <- names %in% names(style)
  style[names[own]] <- given[own]
  check_positive(style$cex, "cex")
  check_positive(style$lwd, "lwd")
  graphical <- !own & names %in% names(graphics::par(no.readonly = TRUE))
  unknown <- names[!own & !graphical & !names %in% titles]
  if (length(unknown) > 0) {
    warn("`%s` is ignored: it is no argument of this plot, nor of `par()`.", unknown[1])
  }
  c(style, list(titles = given[names %in% titles], par = given[graphical]))
}

# The user's `col`, if there is one.
style_colours <- function(style, default) {
  if (is.null(style$col)) {
    return(default)
  }
  if (length(tryCatch(grDevices::col2rgb(style$col), error = function(error) NULL)) == 0) {
    abort_argument("col", "a vector of colours", style$col)
  }
  style$col
}

# Mixed with white, since some devices have no transparency. A `strength` of 1 changes nothing.
tint <- function(colours, strength) {
  grDevices::rgb(1 - t(1 - grDevices::col2rgb(colours) / 255) * strength)
}

# Black or white, whichever can be read on each colour.
ink_on <- function(colours) {
  ifelse(c(c(0.3, 0.59, 0.11) %*% grDevices::col2rgb(colours)) < 135, "white", "black")
}

smallest_cex <- function() {
  SMALLEST_TEXT / (graphics::par("ps") * graphics::par("cex"))
}

# In inches.
text_width <- function(text, cex = 1) {
  graphics::strwidth(text, "inches", cex = cex)
}

line_height <- function(cex = 1) {
  cex * graphics::par("ps") * graphics::par("cex") / 60
}

# About `count` round numbers, named by how they are written.
ticks_within <- function(limits, count = 5) {
  at <- pretty(limits, count)
  at <- at[abs(at - mean(limits)) <= (0.5 + 1e-9) * diff(limits)]
  stats::setNames(at, format(at, trim = TRUE))
}

as_limits <- function(x, arg, default) {
  if (is.null(x)) {
    return(default)
  }
  if (!is.numeric(x) || length(x) != 2 || !all(is.finite(x)) || x[1] >= x[2]) {
    abort_argument(arg, "two numbers, the smaller first", x)
  }
  x
}

# Cut in the middle, since long names tend to differ at their ends. Those that would then look
# alike are left whole.
abridge <- function(text, most) {
  text <- printable(text)
  long <- nchar(text) > most
  front <- substr(text, 1, ceiling((most - 3) / 2))
  back <- substring(text, nchar(text) - (most - 3) %/% 2 + 1)
  short <- ifelse(long, paste0(front, "...", back), text)
  distinct <- short[!duplicated(text)]
  ifelse(short %in% distinct[duplicated(distinct)], text, short)
}

# A vector that is named after the variables need not be in their order.
in_order_of <- function(x, names) {
  if (setequal(names(x), names) && !anyDuplicated(names)) x[names] else x
}

# `TRUE` for `names`, `FALSE` or `NULL` for no labels, or the labels themselves.
as_plot_labels <- function(labels, names) {
  if (isTRUE(labels)) {
    names
  } else if (is.null(labels) || isFALSE(labels)) {
    NULL
  } else if (is.atomic(labels) && length(labels) == length(names)) {
    labels <- in_order_of(labels, names)
    unname(ifelse(is.na(labels), "", as.character(labels)))
  } else {
    wanted <- sprintf("TRUE, FALSE or %s", count_of(length(names), "label"))
    abort_argument("labels", wanted, labels)
  }
}

# Starts a figure, puts the titles around it and the `key` at its foot, and calls `draw` with the
# width and height that are left. Its coordinates are inches from their lower left corner. `key` is
# a list of `key_entry()` tables, each of which starts a line.
draw_page <- function(style, draw, main = NULL, key = list()) {
  titles <- utils::modifyList(list(main = main), style$titles)
  has <- function(name) any(nzchar(as.character(titles[[name]])))
  foot <- if (has("sub")) 1.2 + 1.2 * has("xlab") else 1.2 * has("xlab")
  mar <- 0.4 + c(foot, 1.2 * has("ylab"), 1.8 * has("main"), 0)
  before <- graphics::par(utils::modifyList(list(mar = mar, pty = "m"), style$par))
  on.exit(graphics::par(before))
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  graphics::plot.new()
  draw_titles(titles, c(main = 0.7, sub = foot - 1, xlab = 0.2, ylab = 0.4))
  page <- graphics::par("pin")
  key <- arrange_key(key, page[1], key_cex(page, style$cex))
  graphics::plot.window(
    c(0, page[1]), c(0, page[2]) - key$height,
    xaxs = "i", yaxs = "i", asp = 1
  )
  draw_key(key)
  draw(pmax(page - c(0, key$height), 0.1))
}

key_cex <- function(page, cex) {
  cex * min(0.8, max(0.55, min(page) / 5 / line_height(6)))
}

draw_titles <- function(titles, lines) {
  options <- titles[setdiff(names(titles), names(lines))]
  for (name in intersect(names(lines), names(titles))) {
    arguments <- utils::modifyList(c(titles[name], line = lines[[name]]), options)
    do.call(graphics::title, arguments, quote = TRUE)
  }
}

# A line if `lwd` is given, a point if `pch` is (21 to 25, or 4), and with neither the words alone.
key_entry <- function(label, col = NA, lwd = NA, lty = "solid", pch = NA) {
  data.frame(label, col, lwd, lty, pch)
}

# Flows the entries into centred lines of at most `width`, below the origin.
arrange_key <- function(key, width, cex) {
  entries <- do.call(rbind, as.list(key))
  if (is.null(entries)) {
    return(list(height = 0))
  }
  marks <- ifelse(is.na(entries$lwd), ifelse(is.na(entries$pch), 0, 1.1), 2.4)
  # A mark without words belongs to the next entry.
  gaps <- nzchar(entries$label)
  measure <- function(cex) (marks + gaps) * line_height(cex) + text_width(entries$label, cex)
  starts <- sequence(vapply(key, NROW, 0L)) == 1
  # Lines that nearly fit are shrunk rather than broken, and keep their height.
  pitch <- 1.2 * line_height(cex)
  fits <- function(cex) all(rowsum(measure(cex), cumsum(starts)) <= width + line_height(cex))
  cex <- c(Find(fits, cex * (20:16 / 20)), cex * min(0.9, width / measure(cex)))[1]
  unit <- line_height(cex)
  widths <- measure(cex)
  used <- 0
  for (i in seq_along(widths)) {
    starts[i] <- starts[i] || used + widths[i] > width + unit
    used <- widths[i] + if (starts[i]) 0 else used
  }
  line <- cumsum(starts)
  centred <- function(widths) cumsum(widths) - widths + (width + unit - sum(widths)) / 2
  entries$left <- stats::ave(widths, line, FUN = centred)
  entries$mark <- marks * unit
  entries$y <- -(line + 0.15) * pitch
  list(entries = entries, cex = cex, gap = 0.4 * unit, height = (max(line) + 0.65) * pitch)
}

draw_key <- function(key) {
  if (key$height == 0) {
    return()
  }
  entries <- key$entries
  end <- entries$left + entries$mark - key$gap
  line <- !is.na(entries$lwd)
  graphics::segments(
    entries$left[line], entries$y[line], end[line], entries$y[line],
    col = entries$col[line], lwd = entries$lwd[line], lty = entries$lty[line], lend = "butt"
  )
  graphics::points(
    (entries$left + end) / 2, entries$y,
    pch = entries$pch, bg = entries$col, col = "grey30", cex = 1.9 * key$cex, lwd = 0.6, xpd = NA
  )
  graphics::text(
    entries$left + entries$mark, entries$y, entries$label,
    adj = c(0, 0.4), cex = key$cex, xpd = NA
  )
}
