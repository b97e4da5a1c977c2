# Vertices that hold their labels and do not overlap, and edges that go round other vertices.

# The most of the page that the vertices may cover.
MOST_COVERED <- 0.17
# The most that a layout is stretched along one axis to fill the page.
MOST_STRETCH <- 1.5
# Above this many pairs of an edge and a vertex, edges are not checked against the vertices.
MOST_CROSSINGS <- 1e5

as_layout <- function(layout, p) {
  xy <- if (is.data.frame(layout)) as.matrix(layout) else layout
  if (!is.numeric(xy) || !identical(dim(xy), c(as.integer(p), 2L)) || !all(is.finite(xy))) {
    abort_argument("layout", sprintf("a %d x 2 matrix of finite numbers", p), layout)
  }
  xy
}

circle_layout <- function(p) {
  angle <- 2 * pi * (seq_len(p) - 1) / p
  cbind(sin(angle), cos(angle))
}

# Fits `layout` into `room`. Gives the centres `xy` and the `half` widths and heights in inches, the
# `labels` and their `cex`, the `room`, and the `layout` as drawn. Labels that would be too small to
# read are dropped if they are `optional`. Vertices that are `movable` are stretched along one axis
# by at most `stretch`, and parted where they are crowded.
place_nodes <- function(layout, labels, room, cex, movable = TRUE, stretch = MOST_STRETCH,
                        optional = FALSE) {
  nodes <- size_nodes(labels, nrow(layout), room, cex, optional)
  fitted <- fit_layout(layout, nodes$half, room, if (movable) stretch else 1)
  xy <- if (movable) ease_nodes(fitted$xy, nodes, room) else fitted$xy
  if (any(xy != fitted$xy)) {
    layout <- layout + t(t(xy - fitted$xy) / fitted$scale)
  }
  c(nodes, list(xy = xy, layout = layout, room = room))
}

# The centres `xy` at the largest `scale` of each axis that keeps every vertex in the room. Fitting
# them again changes nothing, which is what keeps a shared layout in place.
fit_layout <- function(layout, half, room, stretch = 1) {
  span <- function(axis, scale) {
    at <- layout[, axis] * scale
    c(min(at - half[, axis]), max(at + half[, axis]))
  }
  scale <- vapply(1:2, function(axis) {
    # At most 2.5 inches for each step of a small graph.
    scale <- min(room[axis], 2.5 * sqrt(nrow(layout))) / diff(range(layout[, axis]))
    excess <- function(scale) diff(span(axis, scale)) - room[axis] + 0.06
    if (is.infinite(scale) || excess(scale) <= 0) {
      scale
    } else if (excess(scale / 10) >= 0) {
      scale / 10
    } else {
      stats::uniroot(excess, c(scale / 10, scale), tol = 1e-12 * scale)$root
    }
  }, 0)
  scale <- if (any(is.finite(scale))) pmin(scale, stretch * min(scale)) else c(1, 1)
  centre <- c(mean(span(1, scale[1])), mean(span(2, scale[2])))
  list(xy = t(t(layout) * scale - centre + room / 2), scale = scale)
}

# Evening out the room blurs the clusters, so it is done only as far as the labels need it.
ease_nodes <- function(xy, nodes, room) {
  if (is_crowded(xy, room)) {
    # A wide label hides more edges than its area says.
    covered <- sum(4 * nodes$half[, 1]^1.5 * nodes$half[, 2]^0.5) / prod(room)
    share <- min(1, min(0.6, max(0, 6 * (covered - 0.07))) + nrow(xy) / 400)
    xy <- xy + share * (spread_nodes(xy, nodes$half, room) - xy)
  }
  if (is.null(nodes$labels)) xy else part_nodes(keep_within(xy, nodes$half, room), nodes$half, room)
}

# Short labels go in discs of one size, and longer ones in boxes with round corners.
size_nodes <- function(labels, p, room, cex, optional = FALSE) {
  if (is.null(labels)) {
    radius <- cex * min(0.07, 0.11 * sqrt(prod(room) / p))
    return(list(half = matrix(radius, p, 2), corner = radius, cex = cex))
  }
  labels <- fold(abridge(labels, 60), 16)
  line <- line_height()
  lines <- 1 + nchar(gsub("[^\n]", "", labels))
  half <- cbind(0.52 * text_width(labels) + 0.3 * line, (0.15 + lines / 2) * line)
  corner <- 0.55 * line
  if (max(half[, 1]) < 1.5 * line && max(half[, 2]) < line) {
    half[] <- corner <- max(half[, 1], 1.05 * line)
  }
  half[, 1] <- pmax(half[, 1], corner)
  # Few vertices need more room between them, for their wide edges.
  covered <- MOST_COVERED * min(1, 0.5 + p / 100)
  fits <- sqrt(covered * prod(room) / sum(4 * half[, 1] * half[, 2]))
  size <- cex * min(0.9, fits, room[1] / (5 * max(half[, 1])))
  if (optional && size < smallest_cex()) {
    return(size_nodes(NULL, p, room, cex))
  }
  list(labels = labels, half = half * size, corner = corner * size, cex = size)
}

# Breaks each text longer than `most` in two, after the space or mark nearest to its middle,
# and a half again if it is still much longer.
fold <- function(text, most) {
  for (i in which(nchar(text) > most & !grepl("\n", text, fixed = TRUE))) {
    middle <- nchar(text[i]) / 2
    breaks <- gregexpr("[ _./-][^.]", text[i])[[1]]
    at <- breaks[which.min(abs(breaks - middle))]
    if (abs(at - middle) < 0.6 * middle) {
      halves <- trimws(substring(text[i], c(1, at + 1), c(at, 2 * middle)))
      text[i] <- paste(fold(halves, most + 6), collapse = "\n")
    }
  }
  text
}

# The centres of the `nodes`, with the layout turned so that it fills the room and its labels are
# far from each other. In a small graph it also counts how much of the `edges`, by their `weights`,
# would pass under other labels.
best_turn <- function(layout, nodes, room, edges, weights) {
  p <- nrow(layout)
  half <- nodes$half
  turns <- lapply(pi * (if (p %in% 3:150) 0:11 else 0) / 12, function(angle) {
    turned <- layout %*% rbind(c(cos(angle), sin(angle)), c(-sin(angle), cos(angle)))
    fit_layout(turned, half, room, MOST_STRETCH)$xy
  })
  if (length(turns) == 1) {
    return(ease_nodes(turns[[1]], nodes, room))
  }
  crowding <- vapply(turns, function(xy) {
    gap <- function(axis) {
      apart <- abs(outer(xy[, axis], xy[, axis], "-"))
      pmax(apart - outer(half[, axis], half[, axis], "+"), 0)[upper.tri(apart)]
    }
    sum(1 / (gap(1)^2 + gap(2)^2 + 0.02))
  }, 0)
  cost <- log(crowding)
  if (p <= 40) {
    cost <- cost + vapply(turns, function(xy) {
      eased <- list(xy = ease_nodes(xy, nodes, room), half = half, room = room)
      stats::weighted.mean(hidden_points(eased, edges, 0), weights)
    }, 0)
  }
  # The first of those that are about as good, so that rounding does not choose.
  ease_nodes(turns[[which(cost <= min(cost) + 0.02)[1]]], nodes, room)
}

# A regular figure, such as a ring or a grid, is best left as it is.
is_crowded <- function(xy, room) {
  p <- nrow(xy)
  if (p <= 6 || p > MOST_RELAXED) {
    return(FALSE)
  }
  nearest <- apply(as.matrix(stats::dist(xy)) + diag(Inf, p), 2, min)
  min(nearest) < min(0.8 * sqrt(prod(room) / p), max(nearest) / 1.4)
}

# Evens out crowded and empty parts of the room, and keeps neighbours together: first along each
# axis, then by a few steps of Lloyd's algorithm, which moves each vertex to the centre of the part
# of the room that is nearest to it. Distances count less along the long side of the boxes.
spread_nodes <- function(xy, half, room) {
  p <- nrow(xy)
  shape <- sqrt(colMeans(half))
  even <- t(t(apply(xy, 2, rank) - 0.5) * room / p)
  xy <- t(t(xy + even) / 2 / shape)
  along <- (seq_len(min(80, 8 * sqrt(p))) - 0.5) / floor(min(80, 8 * sqrt(p)))
  grid <- as.matrix(expand.grid(along * room[1] / shape[1], along * room[2] / shape[2]))
  for (step in seq_len(min(ceiling(p / 12), 6, 2000 %/% p))) {
    nearest <- max.col(tcrossprod(cbind(grid, -0.5), cbind(xy, rowSums(xy^2))), "first")
    sums <- rowsum(cbind(grid, 1), nearest, reorder = FALSE)
    xy[unique(nearest), ] <- sums[, 1:2] / sums[, 3]
  }
  keep_within(t(t(xy) * shape), half, room)
}

keep_within <- function(xy, half, room) {
  pmin(pmax(xy, half + 0.02), rep(room, each = nrow(xy)) - half - 0.02)
}

# Pushes boxes apart, within the room, until there is a gap between each two.
part_nodes <- function(xy, half, room) {
  p <- nrow(xy)
  if (p < 2 || p > 500) {
    return(xy)
  }
  pairs <- which(upper.tri(diag(p)), arr.ind = TRUE)
  gap <- min(0.22 * sqrt(prod(room) / p), 2.5 * min(half))
  need <- half[pairs[, 1], , drop = FALSE] + half[pairs[, 2], , drop = FALSE] + gap
  for (step in seq_len(min(300, 5e6 %/% nrow(pairs)))) {
    apart <- xy[pairs[, 1], , drop = FALSE] - xy[pairs[, 2], , drop = FALSE]
    overlap <- need - abs(apart)
    close <- which(overlap[, 1] > gap / 10 & overlap[, 2] > gap / 10)
    if (length(close) == 0) break
    overlap <- overlap[close, , drop = FALSE]
    # Along the axis that takes the shorter move.
    across <- overlap[, 1] < overlap[, 2]
    push <- overlap * cbind(across, !across) * ifelse(apart[close, , drop = FALSE] < 0, -0.5, 0.5)
    ends <- c(pairs[close, ])
    moved <- unique(ends)
    xy[moved, ] <- xy[moved, ] + rowsum(rbind(push, -push), ends, reorder = FALSE)
    xy <- keep_within(xy, half, room)
  }
  xy
}

# The x and y of parabolas between the ends of `edges`, a row for each, at the fractions `along`
# of the way. A bend is the height of the arc over the length of the edge.
arc_points <- function(xy, edges, bends, along) {
  from <- xy[edges[, 1], , drop = FALSE]
  step <- xy[edges[, 2], , drop = FALSE] - from
  rise <- 4 * along * (1 - along)
  list(
    x = from[, 1] + outer(step[, 1], along) - outer(bends * step[, 2], rise),
    y = from[, 2] + outer(step[, 2], along) + outer(bends * step[, 1], rise)
  )
}

# An edge that passes under a third vertex reads as two edges. This gives for each edge the first
# of the `choices` of bend that does so least.
clear_bends <- function(nodes, edges, choices = c(0, outer(c(1, -1), c(0.06, 0.12, 0.2, 0.3)))) {
  if (nrow(edges) == 0 || nrow(edges) > MOST_CROSSINGS / nrow(nodes$xy)) {
    return(rep(choices[1], nrow(edges)))
  }
  hidden <- vapply(choices, hidden_points, numeric(nrow(edges)), nodes = nodes, edges = edges)
  choices[max.col(-matrix(hidden, nrow(edges)), ties.method = "first")]
}

# How many of 29 points along each edge are under a third vertex, or outside the room.
hidden_points <- function(nodes, edges, bend) {
  xy <- nodes$xy
  reach <- nodes$half + 0.3 * min(nodes$half)
  arc <- arc_points(xy, edges, bend, 1:29 / 30)
  count <- rowSums(arc$x < 0 | arc$x > nodes$room[1] | arc$y < 0 | arc$y > nodes$room[2])
  for (v in seq_len(nrow(xy))) {
    across <- ((arc$x - xy[v, 1]) / reach[v, 1])^2
    up <- ((arc$y - xy[v, 2]) / reach[v, 2])^2
    count <- count + rowSums(across^2 + up^2 < 1) * (edges[, 1] != v & edges[, 2] != v)
  }
  count
}

# In order, so that the last edge is on top. `col`, `lwd` and `lty` are one value, or one each.
draw_edges <- function(xy, edges, bends = 0, col = "black", lwd = 1, lty = "solid") {
  if (nrow(edges) == 0) {
    return()
  }
  if (all(bends == 0)) {
    ends <- arc_points(xy, edges, 0, 0:1)
    graphics::segments(
      ends$x[, 1], ends$y[, 1], ends$x[, 2], ends$y[, 2],
      col = col, lwd = lwd, lty = lty, lend = "butt"
    )
    return()
  }
  arcs <- arc_points(xy, edges, bends, seq(0, 1, length.out = if (nrow(edges) > 2000) 3 else 21))
  if (all(lengths(list(col, lwd, lty)) == 1)) {
    joined <- lapply(arcs, function(points) c(rbind(t(points), NA)))
    graphics::lines(joined, col = col, lwd = lwd, lty = lty, lend = "butt")
  } else {
    graphics::matlines(t(arcs$x), t(arcs$y), col = col, lwd = lwd, lty = lty, lend = "butt")
  }
}

draw_nodes <- function(nodes, fill = "white") {
  quarter <- rep(0:3, each = 7)
  angle <- pi / 2 * (quarter + 0:6 / 6)
  outline <- function(axis, side, turn) {
    straight <- outer(side[quarter + 1], nodes$half[, axis] - nodes$corner)
    c(rbind(t(t(straight + nodes$corner * turn(angle)) + nodes$xy[, axis]), NA))
  }
  graphics::polygon(
    outline(1, c(1, -1, -1, 1), cos), outline(2, c(1, 1, -1, -1), sin),
    col = fill, border = "grey25", lwd = min(1, 0.3 + 5 * nodes$corner), xpd = NA
  )
  if (!is.null(nodes$labels)) {
    graphics::text(nodes$xy, labels = nodes$labels, col = ink_on(fill), cex = nodes$cex, xpd = NA)
  }
}
