# Weighted networks on the same variables, side by side, with one layout, one scale and one key.

# By sign, in rows, and by doubt, in columns. Patterns, and not only colours, so that a print in
# grey keeps both.
EDGE_DASHES <- rbind(c("solid", "12"), c("61", "1232"))

NETWORK_WORDS <- list(
  quantity = "Partial correlation", signs = c("positive", "negative"), undecided = NULL,
  caption = NULL
)

# Each of `networks` has `weights`, a symmetric matrix over all the variables that is 0 where there
# is no edge. It may have matrices of which edges are `undecided`, and of their `probs`. The names
# of `networks` are titles. `view` is from `as_view()`, and `words` replaces some of
# `NETWORK_WORDS`. The layout follows the weights in `guide`, or else those drawn, and is returned.
draw_networks <- function(networks, view, style, maximum = NULL, legend = TRUE, words = list(),
                          guide = NULL) {
  edges <- lapply(networks, weighted_edges, view$shown)
  pen <- edge_pen(edges, length(view$shown), maximum, style)
  fills <- group_fills(nlevels(view$groups))
  words <- utils::modifyList(NETWORK_WORDS, words)
  key <- network_key(pen, words, levels(view$groups), fills, style$cex)
  draw_page(style, key = if (legend) key, function(room) {
    panels <- network_panels(names(networks), length(networks), room, style$cex)
    layout <- view$layout
    if (is.null(layout)) {
      if (is.null(guide)) {
        guide <- Reduce(`+`, lapply(networks, function(network) abs(network$weights)))
      }
      guide <- weighted_edges(list(weights = guide), view$shown)
      layout <- network_layout(guide, view, panels$room, style$cex)
    }
    nodes <- place_nodes(
      layout, view$labels, panels$room, style$cex,
      movable = FALSE, optional = view$optional
    )
    for (i in seq_along(edges)) {
      bends <- clear_bends(nodes, edges[[i]]$ends)
      moved <- utils::modifyList(nodes, list(xy = t(t(nodes$xy) + panels$corners[i, ])))
      if (length(bends) > 0) {
        pens <- edge_strokes(edges[[i]], pen)
        draw_edges(moved$xy, edges[[i]]$ends, bends, pens$col, pens$lwd, pens$lty)
      }
      draw_nodes(moved, ifelse(is.na(view$groups), "white", fills[view$groups]))
    }
    layout <- if (is.null(view$layout)) nodes$xy else layout
    dimnames(layout) <- list(view$names, c("x", "y"))
    layout
  })
}

# The edges among the variables `shown`, the weakest first.
weighted_edges <- function(network, shown) {
  weights <- network$weights[shown, shown, drop = FALSE]
  ends <- which(weights != 0 & upper.tri(weights), arr.ind = TRUE, useNames = FALSE)
  ends <- ends[order(abs(weights[ends])), , drop = FALSE]
  pairs <- matrix(shown[ends], ncol = 2)
  part <- function(x, default) if (is.null(x)) rep(default, nrow(ends)) else x[pairs]
  list(
    ends = ends, weight = weights[ends], undecided = part(network$undecided, FALSE),
    prob = part(network$probs, 1)
  )
}

# The weight that is drawn at full strength. Weak edges stay weak even where none is strong.
as_maximum <- function(maximum, weights) {
  if (is.null(maximum)) {
    return(max(abs(weights), 0.3))
  }
  check_positive(maximum, "maximum")
  maximum
}

# The `colours` of the signs, and the width `widest` of an edge of weight `maximum`. With the user's
# `maximum` that does not depend on the edges, so that two plots can be compared.
edge_pen <- function(edges, p, maximum, style) {
  weights <- lapply(edges, `[[`, "weight")
  crowd <- length(edges) * max(p, if (is.null(maximum)) lengths(weights) / 4)
  maximum <- as_maximum(maximum, unlist(weights))
  widest <- min(8, max(1, 8 * sqrt(prod(graphics::par("fin")) / crowd)))
  list(
    colours = rep_len(style_colours(style, c(BLUE, VERMILION)), 2), maximum = maximum,
    widest = style$lwd * widest * min(1, sqrt(maximum / 0.6))
  )
}

# Weak edges are paler, and so are improbable ones. Dots need some width and colour to be seen.
edge_strokes <- function(edges, pen, colour = pen$colours[1 + (edges$weight < 0)]) {
  size <- abs(edges$weight) / pen$maximum
  strength <- pmin(1, 0.18 + 1.7 * size) * (0.4 + 0.6 * edges$prob)
  list(
    col = tint(colour, pmax(strength, 0.55 * edges$undecided)),
    lwd = pmax(ifelse(edges$undecided, min(1.1, pen$widest / 4), 0.4), pen$widest * size),
    lty = EDGE_DASHES[cbind(1 + (edges$weight < 0), 1 + edges$undecided)]
  )
}

# The same lines whatever the edges, so that the room for the network is the same too.
network_key <- function(pen, words, groups, fills, cex) {
  sizes <- ticks_within(c(0, pen$maximum), 3)[-1]
  sizes <- unique(c(min(0.1, sizes[1] / 2), sizes))
  samples <- list(weight = sizes, prob = 1, undecided = logical(length(sizes)))
  pens <- edge_strokes(samples, pen, rep("grey25", length(sizes)))
  signs <- rbind(
    key_entry(paste0(words$quantity, ":")),
    key_entry(words$signs, pen$colours, lwd = 1.6, lty = EDGE_DASHES[, 1])
  )
  widths <- key_entry(as.character(sizes), pens$col, lwd = pens$lwd)
  caption <- if (!is.null(words$caption)) key_entry(words$caption)
  doubt <- if (!is.null(words$undecided)) {
    key_entry(c("", words$undecided), pen$colours, lwd = 1.6, lty = EDGE_DASHES[, 2])
  }
  groups <- if (length(groups) > 0) key_entry(groups, fills, pch = 21)
  page <- graphics::par("fin")
  if (page[1] > 38 * line_height(key_cex(page, cex))) {
    list(rbind(signs, widths), groups, rbind(caption, doubt))
  } else {
    list(signs, widths, groups, caption, if (is.null(doubt)) key_entry("") else doubt)
  }
}

# Pale, with the two blues and the two oranges far apart in the order.
group_fills <- function(count) {
  if (count > length(GROUP_COLOURS)) {
    grDevices::hcl(360 * seq_len(count) / count, 55, rep_len(c(88, 68), count))
  } else {
    tint(GROUP_COLOURS[c(5, 2:4, 7, 8, 1, 6)], c(rep(0.55, 6), 0.75, 0.75))[seq_len(count)]
  }
}

# Cuts the room into the grid that gives the largest panels, and writes their titles. Gives the
# `room` in each, and their lower left `corners`.
network_panels <- function(titles, count, room, cex) {
  across <- seq_len(count)
  across <- which.max(pmin(room[1] / across, room[2] / ceiling(count / across)))
  down <- ceiling(count / across)
  cell <- room / c(across, down)
  head <- if (is.null(titles)) 0 else min(1.6 * line_height(cex), cell[2] / 4)
  gutter <- if (count > 1) 0.06 * min(cell) else 0
  inner <- cell - gutter - c(0, head)
  if (count > 1) {
    inner <- pmin(inner, 1.3 * min(inner))
    cell[2] <- inner[2] + gutter + head
  }
  place <- cbind((seq_len(count) - 1) %% across, down - 1 - (seq_len(count) - 1) %/% across)
  corners <- t(t(place) * cell + (room - cell * c(across, down) + cell - inner - c(0, head)) / 2)
  if (!is.null(titles)) {
    titles <- abridge(titles, 60)
    graphics::text(
      corners[, 1] + inner[1] / 2, corners[, 2] + inner[2] + head / 2, titles,
      font = 2, cex = min(0.9 * cex, 0.85 * inner[1] / text_width(titles)), xpd = NA
    )
  }
  list(room = inner, corners = corners)
}

# Places in inches. Variables without an edge stand in rows at the foot, and leave the rest of the
# room to the others.
network_layout <- function(edges, view, room, cex) {
  p <- length(view$shown)
  linked <- sort(unique(c(edges$ends)))
  if (length(linked) == 0 && p %in% 3:12) {
    return(circle_layout(p))
  }
  nodes <- size_nodes(view$labels, p, room, cex, view$optional)
  alone <- setdiff(order(view$groups), linked)
  xy <- matrix(0, p, 2)
  foot <- 0
  if (length(alone) > 0) {
    xy[alone, ] <- shelve_nodes(nodes$half[alone, , drop = FALSE], room[1])
    foot <- min(max(xy[alone, 2]) + 2.5 * max(nodes$half[alone, 2]), 0.8 * room[2])
  }
  if (length(linked) > 0) {
    room <- room - c(0, foot)
    nodes$half <- nodes$half[linked, , drop = FALSE]
    # A high power brings out the clusters; among a few variables it would only hide strong edges.
    pull <- (abs(edges$weight) / max(abs(edges$weight)) + 0.02)^min(2.5, length(linked) / 6)
    ends <- matrix(match(edges$ends, linked), ncol = 2)
    layout <- graph_layout(length(linked), ends, pull, aspect = room[1] / room[2])
    fitted <- best_turn(layout, nodes, room, ends, pull)
    xy[linked, ] <- t(t(fitted) + c(0, foot - min(fitted[, 2] - nodes$half[, 2]) + 0.03))
  }
  xy
}

# The centres of boxes in centred rows of at most `width`, the last of them at the foot.
shelve_nodes <- function(half, width) {
  gap <- 0.7 * min(half)
  widths <- 2 * half[, 1] + gap
  rows <- ceiling(sum(widths) / max(width - max(widths), max(widths)))
  row <- ceiling((cumsum(widths) - widths / 2) / sum(widths) * rows)
  x <- stats::ave(widths, row, FUN = function(w) cumsum(w) - w / 2 + (width - sum(w)) / 2)
  cbind(x, (max(row) - row) * (2 * max(half[, 2]) + gap) + max(half[, 2]) + 0.03)
}
