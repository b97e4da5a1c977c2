#' Print and plot how the conclusions depend on the prior
#'
#' `print()` counts the verdicts under each setting, and lists the pairs whose verdict changes.
#' `plot()` draws those pairs, or if there are none the pairs that move most. A point is a pair's
#' figure in the fit, and a line its range over the settings. The dashed lines are the thresholds.
#'
#' @param x A result of [gwish_sensitivity()].
#' @param type Whether to draw the probabilities of the edges, or their Bayes factors.
#' @param n The most pairs to show.
#' @inheritParams plot.gwish_check
#' @return `x`, invisibly.
#' @examples
#' sensitivity <- gwish_sensitivity(gwish_search(swiss))
#' plot(sensitivity)
#' plot(sensitivity, "evidence")
#' @export
plot.gwish_sensitivity <- function(x, type = c("probs", "evidence"), ..., n = 40, legend = TRUE) {
  types <- c("probs", "evidence")
  type <- as_choices(if (missing(type)) type[1] else type, "type", types, single = TRUE)
  check_flag(legend, "legend")
  check_shown(n, "pairs")
  values <- if (type == "probs") x$prob else x$log_bf
  axis <- sensitivity_axis(x, type)
  all <- seq_len(nrow(values))
  rows <- data.frame(
    estimate = values[, 1L], lower = row_extreme(values, all, pmin),
    upper = row_extreme(values, all, pmax)
  )
  crosses <- Reduce(`|`, lapply(axis$reference, function(at) rows$lower <= at & rows$upper > at))
  moves <- row_extreme(x$prob, all, pmax) - row_extreme(x$prob, all, pmin)
  crosses[is.na(crosses)] <- FALSE
  known <- setdiff(order(!crosses, -moves), which(is.na(rows$lower)))
  shown <- utils::head(known, min(n, max(sum(crosses), 15L)))
  shown <- shown[order(-rows$estimate[shown])]
  rows <- rows[shown, ]
  rows$label <- pair_labels(x$variables[x$pairs[shown, 1L]], x$variables[x$pairs[shown, 2L]])
  style <- plot_style(...)
  colours <- rep_len(style_colours(style, c(BLUE, VERMILION)), 2L)
  rows$col <- colours[1L + crosses[shown]]
  rows$open <- crosses[shown]
  key <- list(
    rbind(
      key_entry("As fitted, and over all priors. The verdict"),
      key_entry(c("holds", "changes"), colours, lwd = 2)
    ),
    key_entry(paste0(
      "It changes for ", prettyNum(sum(crosses), ","), " of ", count_of(length(all), "pair"),
      if (sum(crosses) > length(shown)) sprintf(", of which %d are drawn", length(shown))
    ))
  )
  draw_intervals(rows, style, axis, key, legend)
  invisible(x)
}

sensitivity_axis <- function(x, type) {
  if (type == "probs") {
    return(list(title = "Posterior probability of the edge", reference = x$cut, limits = c(0, 1)))
  }
  powers <- log(x$bf) * (-2:2)
  text <- vapply(x$bf^abs(-2:2), format, "", digits = 3)
  list(
    title = "Bayes factor for the edge", reference = powers[c(2L, 4L)], limits = range(powers),
    ticks = stats::setNames(powers, paste0(ifelse(powers < 0, "1/", ""), text))
  )
}

#' @rdname plot.gwish_sensitivity
#' @export
print.gwish_sensitivity <- function(x, n = 10, ...) {
  shown <- first_rows(x$changes, n)
  settings <- x$settings
  print_wrapped(sprintf(
    "Sensitivity to the prior: edges of probability above %s, and pairs by their evidence at a %s",
    format(x$cut), paste("Bayes factor of", format(x$bf))
  ))
  cat("\n")
  columns <- c(
    list(setting = paste0(settings$setting, ifelse(settings$converged, "", " (not converged)"))),
    lapply(settings[c("edges", "evidence_for", "undecided", "evidence_against")], prettyNum, ",")
  )
  names(columns) <- sub("evidence_", "", names(columns))
  print_columns(columns, right = names(columns)[-1L])
  cat("\n")
  selected <- rowMeans(x$prob > x$cut)
  print_wrapped(sprintf(
    "Under every setting, %s selected; %s more under some. %s",
    count_of(sum(selected == 1), "edge is", "edges are"),
    prettyNum(sum(x$changes$selected == "sometimes"), ","),
    if (nrow(x$changes) == 0L) {
      "No verdict changes."
    } else {
      sprintf("A verdict changes for %s:", count_of(nrow(x$changes), "pair"))
    }
  ))
  if (nrow(shown) > 0L) {
    print_columns(list(
      from = abridge(shown$from, 16), to = abridge(shown$to, 16), selected = shown$selected,
      prob = sprintf("%.2f to %.2f", shown$least_prob, shown$most_prob),
      BF = paste(format_extreme(x, shown, "least"), "to", format_extreme(x, shown, "most"))
    ), right = c("prob", "BF"))
  }
  print_rest(x$changes, shown, "changes")
  invisible(x)
}

# The `end` of the range of the Bayes factors of these `changes`, marked if it is a bound.
format_extreme <- function(x, changes, end) {
  rows <- as.integer(row.names(changes))
  log_bf <- changes[[paste0(end, "_log_bf")]]
  x <- with_marked_bounds(x)
  bounds <- x$bound[rows, , drop = FALSE] & x$log_bf[rows, , drop = FALSE] == log_bf
  format_bf(log_bf, rowSums(bounds, na.rm = TRUE) > 0)
}
