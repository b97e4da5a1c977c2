#' Plot measures of centrality
#'
#' `"intervals"` has the mean and 95% credible interval of each variable, with a panel for each
#' measure. The variables are sorted by the first measure. A filled point marks the highest variable
#' and those that cannot be told apart from it. `"differences"` shows, for one measure, which pairs
#' of variables can be told apart.
#'
#' @param x A result of [gwish_centrality()], or some of its rows.
#' @param type Which plot to draw.
#' @param ... Titles and graphical parameters, as in [plot.gwish_search()].
#' @param measures The measures to draw. By default all, or for the differences the first.
#' @param group For the differences in a comparison, the group to draw. By default, the first.
#' @param n The most variables to draw: those that are highest on the first measure.
#' @param legend Whether to draw the key.
#' @return Invisibly: `x`, or for the differences the matrix of the probabilities that the variable
#'   of the row is higher than that of the column.
#' @examples
#' centrality <- gwish_centrality(gwish_search(swiss))
#' plot(centrality)
#' plot(centrality, "differences", measures = "predictability")
#' @export
plot.gwish_centrality <- function(x, type = c("intervals", "differences"), ..., measures = NULL,
                                  group = NULL, n = 60, legend = TRUE) {
  types <- c("intervals", "differences")
  type <- as_choices(if (missing(type)) type[1] else type, "type", types, single = TRUE)
  check_flag(legend, "legend")
  if (nrow(x) == 0L) {
    abort("`x` has no rows to plot.")
  }
  if (!is_count(n) && !identical(n, Inf)) {
    abort_argument("n", "a number of variables above 0", n)
  }
  drawn <- centrality_draws(x)
  known <- unique(x$measure)
  single <- type == "differences"
  measures <- if (is.null(measures)) known else as_choices(measures, "measures", known, single)
  style <- plot_style(...)
  first <- x[x$measure == measures[1L], ]
  sorted <- union(names(sort(-tapply(first$mean, first$variable, mean))), x$variable)
  shown <- utils::head(sorted, n)
  note <- if (n < length(sorted)) {
    key_entry(sprintf("The highest %d of %s", n, count_of(length(sorted), "variable")))
  }
  if (single) {
    group <- if (is.null(group)) 1L else as_choices(group, "group", names(drawn), single = TRUE)
    title <- paste(c(measure_title(measures[1L]), names(drawn[group])), collapse = " in ")
    values <- drawn[[group]][[measures[1L]]]
    values <- values[, colnames(values) %in% shown, drop = FALSE]
    return(invisible(plot_told_apart(values, title, note, style, legend)))
  }
  rows <- x[x$measure %in% measures & x$variable %in% shown, ]
  plot_centrality(rows, drawn, list(measures = measures, variables = shown), note, style, legend)
  invisible(x)
}

plot_centrality <- function(x, drawn, shown, note, style, legend) {
  measures <- shown$measures
  rows <- data.frame(
    label = factor(x$variable, shown$variables), estimate = x$mean, lower = x$lower,
    upper = x$upper, panel = factor(x$measure, measures, measure_title(measures)), open = FALSE
  )
  rows$group <- x$group
  for (g in seq_along(drawn)) {
    for (measure in intersect(measures, names(drawn[[g]]))) {
      values <- drawn[[g]][[measure]]
      below <- higher_probs(values, which.max(colMeans(values)))[1L, ] > TOLD_APART
      own <- x$measure == measure & if (is.null(x$group)) TRUE else x$group == names(drawn)[g]
      rows$open[own] <- below[x$variable[own]]
    }
  }
  key <- key_entry(
    c("the highest, or not told apart from it", "lower than the highest"),
    c(style_colours(style, BLUE)[1L], "white"),
    pch = 21
  )
  axis <- list(title = "Posterior mean and 95% interval", reference = 0)
  draw_intervals(rows, style, axis, list(key, note), legend)
}

plot_told_apart <- function(values, title, note, style, legend) {
  values <- values[, order(-colMeans(values)), drop = FALSE]
  probs <- higher_probs(values)
  rownames(probs) <- colnames(probs)
  colours <- rep_len(style_colours(style, c(BLUE, VERMILION, "white")), 3)
  codes <- 3L - 2L * (probs > TOLD_APART) - (t(probs) > TOLD_APART)
  key <- list(
    rbind(
      key_entry(paste0(title, ": the row is")),
      key_entry(c("higher", "lower", "not told apart"), colours, pch = 22)
    ),
    note, block_note(ncol(values), "the least certain")
  )
  draw_page(style, key = if (legend) key, function(room) {
    draw_matrix(codes, colours, room, style$cex, colnames(values))
  })
  probs
}
