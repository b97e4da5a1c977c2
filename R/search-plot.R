#' Plot the result of a search
#'
#' Draws the selected network, its edges with their intervals, the probability of each edge, the
#' evidence for and against each edge, or the course of the chains.
#'
#' @details
#' * `"network"` has the edges whose posterior probability is above `cut`. An edge is blue if the
#'   partial correlation is positive, and orange and dashed if it is negative; its width is
#'   proportional to the posterior mean. Weak and improbable edges are paler. An edge whose Bayes
#'   factor is not above `bf` is undecided: it is dotted, or if negative has dots between its
#'   dashes. Strong edges are kept short, so that clusters show, but distances on the page measure
#'   nothing. An edge bends only to pass another variable. Variables without an edge stand at the
#'   foot.
#' * `"intervals"` lists the same edges by their partial correlation, each with its 95% credible
#'   interval. Undecided edges have open points. The intervals average over graphs, so they often
#'   end at 0: see [as.data.frame.gwish_search()].
#' * `"probs"` is the matrix of posterior edge probabilities.
#' * `"evidence"` tells an edge that is absent from one that the data cannot decide, which the
#'   network does not. Below the diagonal, it sorts the pairs by their Bayes factor for inclusion:
#'   above `bf`, below `1 / bf`, or between. Above the diagonal are the mean partial correlations.
#'   Cells that are large enough show the numbers, with `>` or `<` before a bound. A pair whose
#'   Bayes factor is `NA`, or a bound short of `bf`, counts as undecided.
#' * `"trace"` has the number of edges in each chain, sweep by sweep, with a moving average. Chains
#'   that agree wander about one level.
#'
#' Text is sized to fit the device, so a larger device has room for more names: 7 inches square
#' holds about 100. After resizing a window, draw the plot again. Names that would be too small to
#' read are left out; `variables` shows a part of a large network. Above 200 variables, a cell of a
#' matrix stands for a block of pairs.
#'
#' To compare two networks, give the second the `layout` that the first returns, and give both the
#' same `maximum`. Each variable then has the same place in both, and equal weights equal widths.
#'
#' The edges and the matrices can be read with the common kinds of colour blindness, and in grey.
#' The same call on the same device gives the same picture, and uses no random numbers.
#'
#' @param x A result of [gwish_search()].
#' @param type Which plot to draw.
#' @param ... Titles (`main`, `sub`, `xlab`, `ylab`) and graphical parameters for [graphics::par()],
#'   such as `family` or `cex.main`. `cex` and `lwd` multiply the sizes of text and lines. `col`
#'   replaces the colours: of positive and negative edges; of the probabilities, from 0 to 1; of the
#'   pairs with evidence for, undecided and against; or of the chains. The trace takes `xlim` and
#'   `ylim`, and the intervals `xlim`.
#' @param cut The network and the intervals have the edges whose probability is above this.
#' @param bf The Bayes factor that counts as evidence, either way.
#' @param variables The names or numbers of the variables to draw, in order; by default, all. Their
#'   edges are still conditional on all the variables of the search.
#' @param labels A label for each variable, in the order of the data; `TRUE` for their names, or
#'   `FALSE` for none. By default, their names if there is room.
#' @param groups Colours the variables of the network: a vector with the group of each variable, in
#'   the order of the data, or a named list with the names or numbers of those in each group.
#' @param layout The places of the variables in the network: `"circle"`, or a matrix with the x and
#'   y of each variable drawn in its rows, such as the `layout` that another plot returns.
#' @param legend Whether to draw the key.
#' @param maximum The size of partial correlation that gets the widest edge, the deepest colour, or
#'   the end of the axis. By default it follows the largest that is drawn.
#' @return Invisibly: for the network, a list of its `layout` and the `edges` drawn, as in
#'   [as.data.frame.gwish_search()]; for the intervals, those edges from top to bottom; otherwise
#'   `x`.
#' @examples
#' fit <- gwish_search(swiss)
#' drawn <- plot(fit, main = "Swiss provinces, 1888", maximum = 0.6)
#' plot(fit, cut = 0.9, layout = drawn$layout, maximum = 0.6, groups = list(outcome = "Fertility"))
#' plot(fit, "intervals")
#' plot(fit, "probs")
#' plot(fit, "evidence", bf = 3)
#' plot(fit, "trace")
#' @export
plot.gwish_search <- function(x, type = c("network", "probs", "evidence", "trace", "intervals"),
                              ..., cut = 0.5, bf = 10, variables = NULL, labels = NULL,
                              groups = NULL, layout = NULL, legend = TRUE, maximum = NULL) {
  type <- as_choices(if (missing(type)) type[1] else type, "type", PLOT_TYPES, single = TRUE)
  check_flag(legend, "legend")
  view <- as_view(colnames(x$edge_probs), variables, labels, groups, layout)
  style <- plot_style(...)
  switch(type,
    network = return(invisible(plot_network(x, cut, bf, view, maximum, legend, style))),
    intervals = return(invisible(plot_edge_intervals(x, cut, bf, view, maximum, legend, style))),
    probs = plot_probs(x, view, legend, style),
    evidence = plot_evidence(x, bf, view, maximum, legend, style),
    trace = plot_trace(x$size, legend, style)
  )
  invisible(x)
}

PLOT_TYPES <- c("network", "probs", "evidence", "trace", "intervals")

# Like `match.arg()`, with the package's kind of error.
as_choices <- function(x, arg, choices, single = FALSE) {
  at <- if (is.character(x)) pmatch(x, choices, duplicates.ok = TRUE)
  if (length(at) == 0 || anyNA(at) || single && length(at) > 1) {
    quoted <- enumerate(encodeString(choices, quote = "\""))
    abort_argument(arg, paste(if (single) "one of" else "some of", quoted), x)
  }
  choices[unique(at)]
}

plot_probs <- function(x, view, legend, style) {
  probs <- x$edge_probs[view$shown, view$shown, drop = FALSE]
  draw_page(style, key = list(block_note(nrow(probs), "the largest")), function(room) {
    draw_probabilities(probs, room, style, view$labels, bar = legend)
  })
}

# The evidence is below the diagonal, in greys, and the weights are above it, in colours.
plot_evidence <- function(x, bf, view, maximum, legend, style) {
  shown <- view$shown
  evidence <- evidence_codes(x, bf)[shown, shown, drop = FALSE]
  colours <- c(rev(rep_len(style_colours(style, c("grey15", "grey76", "white")), 3)), "#5DBB9F")
  partial <- x$partial[shown, shown, drop = FALSE]
  above <- upper.tri(partial)
  maximum <- as_maximum(maximum, partial[above])
  shades <- rbind(tint(rep(VERMILION, 51), 0:50 / 50), tint(rep(BLUE, 51), 0:50 / 50))
  size <- round(50 * pmin(abs(partial) / maximum, 1))
  # A block shows its largest code, so fixed pairs take the smallest, and weights go by their size.
  codes <- ifelse(above, 5 + 2 * size + (partial > 0), evidence %% 4L + 1L)
  figures <- function() {
    found <- lapply(edge_bayes_factors(x), function(matrix) matrix[shown, shown])
    factors <- ifelse(evidence == 4L, "", format_bf(found$log_bf, found$bound))
    ifelse(above, sprintf("%.2f", round(partial, 2) + 0), factors)
  }
  bar <- list(
    title = paste("Above the diagonal:", tolower(weight_name(x))),
    colours = c(rev(shades[1, ]), shades[2, -1]), limits = c(-maximum, maximum)
  )
  key <- list(evidence_key(evidence, bf, colours), block_note(length(shown), "the strongest"))
  draw_page(style, key = if (legend) key, function(room) {
    draw_matrix(
      codes, c(colours[c(4, 1:3)], shades), room, style$cex, view$labels,
      figures = figures, bar = if (legend) bar, negative = above & partial < 0 & size >= 4
    )
  })
}

evidence_key <- function(codes, bf, colours) {
  counts <- evidence_counts(codes)
  words <- c(
    sprintf("against (BF < 1/%s)", format(bf)), "undecided", sprintf("for (BF > %s)", format(bf)),
    "fixed by the prior"
  )
  listed <- c(3:1, if (counts[["fixed"]] > 0) 4)
  rbind(
    key_entry("Below the diagonal, evidence:"),
    key_entry(paste0(words, ": ", prettyNum(counts, ",")), colours, pch = 22)[listed, ]
  )
}
