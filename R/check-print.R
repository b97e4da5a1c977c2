#' Print and plot a check of the model
#'
#' `print()` gives the verdict on the correlations and on the columns, and what the model misses.
#' `plot()` shows the worst pairs or columns. A cross is the figure of the data, and a line the
#' range that the model allows, given how many were looked at. A cross beyond its line is a miss.
#'
#' @param x A result of [gwish_check()].
#' @param n The most pairs, and the most columns, to show.
#' @param type Whether to draw the residual correlations of the pairs, or the shapes of the columns.
#' @param ... For `plot()`, titles and graphical parameters, as in [plot.gwish_search()].
#' @param legend Whether to draw the key.
#' @return `x`, invisibly.
#' @examples
#' check <- gwish_check(gwish_search(airquality[1:4], model = "gaussian"), airquality)
#' plot(check)
#' plot(check, "columns")
#' @export
plot.gwish_check <- function(x, type = c("pairs", "columns"), ..., n = 25, legend = TRUE) {
  types <- c("pairs", "columns")
  type <- as_choices(if (missing(type)) type[1] else type, "type", types, single = TRUE)
  check_flag(legend, "legend")
  table <- x$all[[type]]
  shown <- first_rows(table, n)
  if (nrow(shown) == 0L) {
    free <- type == "columns" && x$model == "copula"
    abort("There are no %s to plot%s.", type, if (free) ": the copula fits any shape" else "")
  }
  rows <- if (type == "pairs") residual_rows(shown) else shape_rows(shown, nrow(table))
  style <- plot_style(...)
  colours <- rep_len(style_colours(style, c("#7FA3CC", VERMILION)), 2L)
  rows$col <- colours[1L + (rows$mark < rows$lower | rows$mark > rows$upper)]
  key <- list(
    rbind(
      key_entry("Crosses are the data. The model's range:"),
      key_entry(c("holds them", "misses them"), colours, lwd = 2)
    ),
    if (nrow(shown) < nrow(table)) {
      key_entry(sprintf("The worst %d of %s %s", nrow(shown), prettyNum(nrow(table), ","), type))
    }
  )
  axis <- list(title = if (type == "pairs") "Residual correlation", reference = 0)
  draw_intervals(rows, style, axis, key, legend)
  invisible(x)
}

residual_rows <- function(pairs) {
  data.frame(
    label = pair_labels(pairs$from, pairs$to), estimate = NA_real_, lower = -pairs$limit,
    upper = pairs$limit, mark = pairs$residual
  )
}

shape_rows <- function(columns, count) {
  z <- stats::qnorm(shape_level(count))
  panel <- function(title, law, seen) {
    data.frame(
      label = columns$variable, panel = title, estimate = NA_real_, lower = law$value(z),
      upper = law$value(-z), mark = seen
    )
  }
  rbind(
    panel("Skewness", skewness_law(columns$n), columns$skewness),
    panel("Excess kurtosis", kurtosis_law(columns$n), columns$kurtosis)
  )
}

#' @rdname plot.gwish_check
#' @export
print.gwish_check <- function(x, n = 10, ...) {
  check_shown(n, "rows")
  print_wrapped(sprintf(
    "Check of the %s model: %s against %s drawn from the fit",
    if (x$model == "copula") "copula" else "Gaussian", count_of(x$n, "row"),
    count_of(x$replications, "table")
  ))
  if (!is.na(x$p_value)) {
    print_checked_pairs(x, n)
  }
  print_checked_columns(x, n)
  invisible(x)
}

print_checked_pairs <- function(x, n) {
  missed <- nrow(x$pairs)
  cat("\n")
  print_wrapped(sprintf(
    "Correlations: p %s %s. %s", if (x$p_value <= 2 / (x$replications + 1)) "<=" else "=",
    format(signif(x$p_value, 2)),
    if (x$p_value >= CHECK_LEVEL) {
      "The check finds no misfit."
    } else if (missed == 0L) {
      "They are further from the model than by chance, though no one pair stands out."
    } else {
      sprintf("The model misses %d of %s:", missed, count_of(nrow(x$all$pairs), "pair"))
    }
  ))
  print_missed(x$pairs, n, "pairs", c("from", "to"), c("observed", "predicted", "residual"))
  if (x$p_value < CHECK_LEVEL) {
    print_wrapped(paste(
      "The prior may be keeping real edges out, or the rows may not follow one normal law, as with",
      "outliers, subgroups or styles of answering."
    ))
  }
}

print_checked_columns <- function(x, n) {
  missed <- nrow(x$columns)
  judged <- nrow(x$all$columns)
  cat("\n")
  print_wrapped(paste("Columns:", if (x$model == "copula") {
    "the copula fits a column of any shape."
  } else if (judged == 0L) {
    sprintf("none has the %d values that it takes to judge a shape.", LEAST_JUDGED_VALUES)
  } else if (missed == 0L) {
    sprintf("none of %d is clearly not normal.", judged)
  } else {
    sprintf("%d of %d %s not normal:", missed, judged, if (missed == 1L) "is" else "are")
  }))
  print_missed(x$columns, n, "columns", c("variable", "problem"), c("skewness", "kurtosis"))
  if (missed > 0L) {
    print_wrapped(paste(
      if (isTRUE(x$treated)) {
        "The search has allowed for the shapes that it found would bend the network."
      } else {
        "A search with the default `model` allows for shapes that would bend the network."
      },
      "Items with few values suit `model = \"copula\"`."
    ))
  }
}

print_missed <- function(table, n, name, words, figures) {
  shown <- first_rows(table, n)
  if (nrow(shown) > 0L) {
    columns <- c(lapply(shown[words], abridge, 25), lapply(shown[figures], sprintf, fmt = "%.2f"))
    print_columns(columns, right = figures)
  }
  print_rest(table, shown, name)
}
