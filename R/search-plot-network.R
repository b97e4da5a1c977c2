# The selected edges of a search: as a network, and as a list with their intervals.

weight_name <- function(x) {
  if (x$model == "copula") "Latent partial correlation" else "Partial correlation"
}

# The selected `pairs` among the variables of the `view`, the matrix of those that are `undecided`,
# and the `words` for a key.
edges_in_view <- function(x, cut, bf, view) {
  pairs <- selected_pairs(x, cut)
  pairs <- pairs[pairs[, 1] %in% view$shown & pairs[, 2] %in% view$shown, , drop = FALSE]
  undecided <- evidence_codes(x, bf) < match("for", EVIDENCE)
  doubted <- sum(undecided[pairs])
  words <- list(
    quantity = weight_name(x),
    caption = sprintf(
      "%s with posterior probability above %s",
      if (nrow(pairs) == 0) "No edges" else count_of(nrow(pairs), "edge"), format(cut)
    ),
    undecided = if (doubted > 0) {
      unresolved <- any(is_unresolved(edge_bayes_factors(x), bf)[pairs] & undecided[pairs])
      sprintf(
        "%s of them undecided (BF < %s%s)", prettyNum(doubted, ","), format(bf),
        if (unresolved) ", or unresolved" else ""
      )
    }
  )
  list(pairs = pairs, undecided = undecided, words = words)
}

plot_network <- function(x, cut, bf, view, maximum, legend, style) {
  edges <- edges_in_view(x, cut, bf, view)
  network <- list(
    weights = x$partial * as.matrix(x, cut), undecided = edges$undecided, probs = x$edge_probs
  )
  layout <- draw_networks(list(network), view, style, maximum, legend, edges$words)
  list(layout = layout, edges = pair_table(x, edges$pairs))
}

plot_edge_intervals <- function(x, cut, bf, view, maximum, legend, style) {
  edges <- edges_in_view(x, cut, bf, view)
  pairs <- edges$pairs[order(-x$partial[edges$pairs]), , drop = FALSE]
  table <- pair_table(x, pairs)
  colours <- rep_len(style_colours(style, c(BLUE, VERMILION)), 2)
  rows <- data.frame(
    label = view_pair_labels(pairs, view), estimate = table$partial,
    lower = table$lower, upper = table$upper, col = colours[1 + (table$partial < 0)],
    open = edges$undecided[pairs]
  )
  draw_edge_intervals(rows, edges$words, maximum, legend, style)
  table
}

view_pair_labels <- function(pairs, view) {
  names <- abridge(if (is.null(view$labels)) as.character(view$shown) else view$labels, 23)
  end <- function(side) names[match(pairs[, side], view$shown)]
  make.unique(sprintf("%s - %s", end(1), end(2)), " #")
}

draw_edge_intervals <- function(rows, words, maximum, legend, style) {
  axis <- list(
    title = paste0(words$quantity, ", with 95% credible interval"), reference = 0,
    limits = if (!is.null(maximum)) c(-1, 1) * as_maximum(maximum)
  )
  key <- rbind(
    key_entry(words$caption),
    if (!is.null(words$undecided)) key_entry(words$undecided, "white", pch = 21)
  )
  draw_intervals(rows, style, axis, list(key), legend)
}
