#' Plot a comparison of groups
#'
#' Draws the network of each group, the edges that differ, or their intervals.
#'
#' @details
#' * `"networks"` has a panel for each group, with one layout and one scale. All have the same
#'   edges, those whose probability is above `cut`, each as wide as its partial correlation in that
#'   group. An edge that only one group has is a hairline in the others.
#' * `"differences"` has the same layout, and only the edges that differ. With two groups, an edge
#'   shows the partial correlation of the first less that of the second. With more, each panel shows
#'   how far its group is from the mean of the groups. Dotted edges may differ: they meet some
#'   of the conditions in [summary.gwish_compare()], but not all.
#' * `"intervals"` lists the same edges, with the 95% credible interval of each group's partial
#'   correlation. Those that only may differ have open points.
#'
#' [plot.gwish_search()] says more of the lines, the text and the layout.
#'
#' @inheritParams plot.gwish_search
#' @param x A result of [gwish_compare()].
#' @param ... Titles and graphical parameters, as in [plot.gwish_search()].
#' @param cut,bf An edge differs if its probability of that is above `cut`, and its Bayes factor
#'   above `bf`.
#' @param groups Colours the *variables*, as in [plot.gwish_search()].
#' @return Invisibly, a list of the `edges` drawn, as in [as.data.frame.gwish_compare()], and for a
#'   network its `layout`.
#' @examples
#' fit <- gwish_compare(iris, "Species")
#' plot(fit)
#' plot(fit, "differences")
#' plot(fit, "intervals")
#' @export
plot.gwish_compare <- function(x, type = c("networks", "differences", "intervals"), ..., cut = 0.5,
                               bf = 3, variables = NULL, labels = NULL, groups = NULL,
                               layout = NULL, legend = TRUE, maximum = NULL) {
  types <- eval(formals(plot.gwish_compare)$type)
  type <- as_choices(if (missing(type)) type[1] else type, "type", types, single = TRUE)
  check_flag(legend, "legend")
  view <- as_view(colnames(x$edge_probs), variables, labels, groups, layout)
  style <- plot_style(...)
  shown <- compared_in_view(x, cut, bf, view, all = type == "networks")
  layout <- if (type == "intervals") {
    plot_group_intervals(x, shown, view, maximum, legend, style)
  } else {
    drawn <- if (type == "networks") group_networks(x, shown) else difference_networks(x, shown)
    guide <- rowMeans(abs(x$partial), dims = 2) * (x$edge_probs > cut)
    draw_networks(drawn$networks, view, style, maximum, legend, drawn$words, guide)
  }
  invisible(list(layout = layout, edges = compared_table(x, shown$pairs)))
}

# The `pairs` to draw, their matrix `drawn`, the matrix of those that are `undecided`, and `words`
# for a key. They are `all` edges, or those that differ or may.
compared_in_view <- function(x, cut, bf, view, all) {
  verdicts <- difference_verdicts(x, cut, bf)
  log_bf <- known_log_bf(x$difference_log_bf)
  undecided <- !all & verdicts %in% "undecided" & log_bf > 0 &
    (x$difference_probs > cut | log_bf > log(bf) & x$log_bf > 0)
  drawn <- undecided | verdicts %in% if (all) VERDICTS else "differs"
  pairs <- pairs_judged(x, drawn, TRUE)
  pairs <- pairs[pairs[, 1] %in% view$shown & pairs[, 2] %in% view$shown, , drop = FALSE]
  differing <- sum(verdicts[pairs] == "differs")
  finding <- if (differing == 0) "none is" else paste(differing, if (differing > 1) "are" else "is")
  words <- list(
    caption = if (all) {
      sprintf(
        "%s with posterior probability above %s; %s found to differ",
        count_of(nrow(pairs), "edge"), format(cut), finding
      )
    } else if (differing == 0) {
      "No edge is found to differ"
    } else {
      sprintf(
        "%s (probability above %s, BF > %s)", count_of(differing, "edge differs", "edges differ"),
        format(cut), format(bf)
      )
    },
    undecided = if (any(undecided[pairs])) sprintf("%d may differ", sum(undecided[pairs]))
  )
  list(pairs = pairs, drawn = drawn, undecided = undecided, words = words)
}

group_networks <- function(x, shown) {
  network <- function(g) list(weights = x$partial[, , g] * shown$drawn, probs = x$edge_probs)
  list(
    networks = stats::setNames(lapply(seq_along(x$groups), network), panel_titles(x)),
    words = c(shown$words, quantity = weight_name(x))
  )
}

panel_titles <- function(x) {
  sprintf("%s (n = %s)", abridge(group_labels(x), 40), prettyNum(x$n, ","))
}

difference_networks <- function(x, shown) {
  network <- function(weights) list(weights = weights * shown$drawn, undecided = shown$undecided)
  if (length(x$groups) == 2L) {
    networks <- list(network(x$partial[, , 1L] - x$partial[, , 2L]))
    words <- list(
      quantity = paste("Difference in", tolower(weight_name(x))),
      signs = paste("higher in", abridge(group_labels(x), 20))
    )
  } else {
    mean <- rowMeans(x$partial, dims = 2)
    networks <- lapply(seq_along(x$groups), function(g) network(x$partial[, , g] - mean))
    names(networks) <- panel_titles(x)
    words <- list(quantity = weight_name(x), signs = c("above the groups' mean", "below it"))
  }
  list(networks = networks, words = c(shown$words, words))
}

plot_group_intervals <- function(x, shown, view, maximum, legend, style) {
  pairs <- shown$pairs
  labels <- make.unique(group_labels(x))
  rows <- lapply(seq_along(x$groups), function(g) {
    bounds <- partial_quantiles(x$draws[[g]], pairs, c(0.025, 0.975))
    data.frame(
      label = view_pair_labels(pairs, view), estimate = x$partial[, , g][pairs],
      lower = bounds[[1]], upper = bounds[[2]], group = rep(labels[g], nrow(pairs)),
      open = shown$undecided[pairs]
    )
  })
  words <- c(shown$words, quantity = weight_name(x))
  draw_edge_intervals(do.call(rbind, rows), words, maximum, legend, style)
  NULL
}
