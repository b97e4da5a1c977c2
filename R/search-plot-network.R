# The selected graph of a search, with edges by the sign and size of the partial correlation.

NEGATIVE_DASHES <- "41"

# `view` has the variables `shown`, and their `labels`, `groups` and `layout`.
plot_network <- function(x, cut, view, legend, style) {
  pairs <- selected_pairs(x, cut)
  pairs <- pairs[pairs[, 1] %in% view$shown & pairs[, 2] %in% view$shown, , drop = FALSE]
  weakest_first <- pairs[order(abs(x$partial[pairs])), , drop = FALSE]
  partial <- x$partial[weakest_first]
  edges <- matrix(match(weakest_first, view$shown), ncol = 2)
  p <- length(view$shown)

  # Weak edges stay thin even where no edge is strong.
  strongest <- max(abs(partial), 0.3)
  widest <- min(7, max(1, 8 * sqrt(prod(graphics::par("fin")) / max(p, nrow(edges) / 2))))
  widest <- style$lwd * widest * min(1, sqrt(strongest / 0.6))
  colours <- rep_len(style_colours(style, c(BLUE, VERMILION)), 2)
  pen <- function(partial, colour = colours[1 + (partial < 0)]) {
    size <- abs(partial) / strongest
    list(col = tint(colour, pmin(1, 0.5 + size)), lwd = pmax(0.5, widest * size))
  }
  fills <- group_fills(nlevels(view$groups))
  key <- list(
    edge_key(partial, colours, pen, strongest, x$model),
    if (length(fills) > 0) key_entry(levels(view$groups), fills, pch = 21),
    key_entry(sprintf(
      "%s with posterior probability above %s",
      if (nrow(edges) == 0) "No edges" else count_of(nrow(edges), "edge"), format(cut)
    ))
  )
  draw_page(style, key = if (legend) key, function(room) {
    free <- is.null(view$layout)
    layout <- view$layout
    if (free) {
      layout <- network_layout(p, edges, abs(partial) / strongest, room)
      layout <- best_turn(layout, view$labels, room, style$cex)
    }
    nodes <- place_nodes(
      layout, view$labels, room, style$cex,
      movable = free, stretch = if (free) MOST_STRETCH else 1, optional = view$optional
    )
    if (nrow(edges) > 0) {
      pens <- pen(partial)
      dashes <- ifelse(partial < 0, NEGATIVE_DASHES, "solid")
      draw_edges(nodes$xy, edges, clear_bends(nodes, edges), pens$col, pens$lwd, dashes)
    }
    draw_nodes(nodes, ifelse(is.na(view$groups), "white", fills[view$groups]))
    layout <- if (free) nodes$xy else layout
    dimnames(layout) <- list(colnames(x$edge_probs)[view$shown], c("x", "y"))
    list(layout = layout, edges = pair_table(x, pairs))
  })
}

network_layout <- function(p, edges, strength, room) {
  if (nrow(edges) == 0 && p %in% 3:12) {
    return(circle_layout(p))
  }
  # Weights bring out the clusters of a large network; in a small one they only hide strong edges.
  weights <- (strength + 0.05)^min(1.5, p / 16)
  graph_layout(p, edges, weights, aspect = room[1] / room[2])
}

edge_key <- function(partial, colours, pen, strongest, model) {
  if (length(partial) == 0) {
    return(NULL)
  }
  sizes <- pretty(c(0, strongest), 3)
  sizes <- unique(c(min(0.1, sizes[2] / 2), sizes[sizes > 0 & sizes <= strongest]))
  pens <- pen(sizes, rep("grey25", length(sizes)))
  rbind(
    key_entry(if (model == "copula") "Latent partial correlation:" else "Partial correlation:"),
    key_entry(c("positive", "negative"), colours, lwd = 2, lty = c("solid", NEGATIVE_DASHES)),
    key_entry(as.character(sizes), pens$col, lwd = pens$lwd)
  )
}

# Pale, with the two blues and the two oranges far apart in the order.
group_fills <- function(count) {
  if (count > length(GROUP_COLOURS)) {
    grDevices::hcl(360 * seq_len(count) / count, 55, rep_len(c(88, 68), count))
  } else {
    tint(GROUP_COLOURS[c(5, 2:4, 7, 8, 1, 6)], c(rep(0.55, 6), 0.75, 0.75))[seq_len(count)]
  }
}

# A factor over the variables `shown`, with `NA` for those in no group.
as_groups <- function(groups, names, shown) {
  if (is.null(groups)) {
    return(factor(rep(NA, length(shown))))
  }
  if (is.list(groups) && sum(nzchar(names(groups))) == max(1, length(groups))) {
    members <- lapply(groups, as_variables, names, "groups")
    all <- as_variables(unlist(members), names, "groups")
    group <- factor(rep(names(groups), lengths(members)), unique(names(groups)))
    return(droplevels(group[match(shown, all)]))
  }
  if (!is.atomic(groups) || length(groups) != length(names)) {
    wanted <- paste("a named list, or a group for each of", count_of(length(names), "variable"))
    abort_argument("groups", wanted, groups)
  }
  groups <- in_order_of(groups, names)[shown]
  if (is.factor(groups)) droplevels(groups) else factor(groups, unique(groups))
}

# Rows that have the names of the variables are matched to them.
as_network_layout <- function(layout, names) {
  if (is.null(layout)) {
    return(NULL)
  }
  if (identical(layout, "circle")) {
    return(circle_layout(length(names)))
  }
  if (length(dim(layout)) == 2 && all(names %in% rownames(layout)) && !anyDuplicated(names)) {
    layout <- layout[names, , drop = FALSE]
  }
  as_layout(layout, length(names))
}
