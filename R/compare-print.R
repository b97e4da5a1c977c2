#' Print and summarise a comparison of groups
#'
#' `print()` says whether any edge differs, which ones, by how much, and for how many the data are
#' too few to say. `summary()` lists those too, and adds the global strengths and the diagnostics.
#'
#' @details
#' The edges are the pairs whose edge probability is above `cut`. Each gets one of three verdicts.
#'
#' * It *differs* if its probability of that is above `cut`, its Bayes factor is above `bf`, and the
#'   Bayes factor that any edge differs is too. Among many edges a few Bayes factors are high by
#'   chance, and the probability allows for that. But the default prior all but takes for granted
#'   that some edges differ, and the two Bayes factors show whether the data agree.
#' * It is *common* if its Bayes factor is below `1 / bf`. That speaks against a difference of about
#'   `difference_scale`, and not against a far smaller one.
#' * Otherwise it is *undecided*.
#'
#' The *global strength* of a network is the sum of the sizes of its partial correlations.
#'
#' @param x,object A result of [gwish_compare()], or its summary.
#' @param n The most edges to print in a table.
#' @param cut,bf The probability and the Bayes factor that a verdict needs.
#' @param ... Ignored.
#' @return `summary()` returns a list of class `summary.gwish_compare`:
#'
#' * `edges`: the rows of [as.data.frame.gwish_compare()] for the edges, the likeliest to differ
#'   first, with their `verdict`.
#' * `strength`: for each `group`, the posterior `mean` of its global strength, and its 95%
#'   interval, `lower` to `upper`.
#' * `strength_differences`: the same for that of each `group` less that of each `other`.
#' * `differences`: the same for the number of edges that differ.
#' * `cut`, `bf`: as given. `comparison`: `object` itself.
#' @seealso [plot.gwish_compare()]
#' @examples
#' fit <- gwish_compare(iris[1:100, ], "Species")
#' fit
#' summary(fit)
#' @export
summary.gwish_compare <- function(object, cut = 0.5, bf = 3, ...) {
  strengths <- vapply(object$draws, function(draws) rowSums(drawn_strengths(draws)) / 2,
    FUN.VALUE = numeric(count_draws(object$draws[[1L]]))
  )
  strengths <- matrix(strengths, ncol = length(object$groups))
  pairs <- all_pairs(length(object$groups))
  intervals <- function(values) {
    bounds <- apply(values, 2, stats::quantile, c(0.025, 0.975), names = FALSE, type = 1)
    data.frame(mean = colMeans(values), lower = bounds[1, ], upper = bounds[2, ])
  }
  structure(
    list(
      edges = judged_table(object, cut, bf),
      strength = cbind(group = object$groups, intervals(strengths)),
      strength_differences = cbind(
        group = object$groups[pairs[, 1]], other = object$groups[pairs[, 2]],
        intervals(strengths[, pairs[, 1], drop = FALSE] - strengths[, pairs[, 2], drop = FALSE])
      ),
      differences = unlist(intervals(matrix(object$differences))),
      cut = cut, bf = bf, comparison = object
    ),
    class = "summary.gwish_compare"
  )
}

judged_table <- function(x, cut, bf) {
  verdicts <- difference_verdicts(x, cut, bf)
  pairs <- pairs_judged(x, verdicts, VERDICTS)
  edges <- compared_table(x, pairs)
  edges$verdict <- factor(verdicts[pairs], VERDICTS)
  edges
}

#' @rdname summary.gwish_compare
#' @export
print.gwish_compare <- function(x, n = 10, ...) {
  check_shown(n, "edges")
  print_compare_model(x)
  print_compare_answer(x)
  print_compared_edges(x, judged_table(x, 0.5, 3), n, 0.5, 3, full = FALSE)
  print_search_verdict(x)
  invisible(x)
}

#' @rdname summary.gwish_compare
#' @export
print.summary.gwish_compare <- function(x, n = 10, ...) {
  check_shown(n, "edges")
  fit <- x$comparison
  print_compare_model(fit)
  print_compare_answer(fit)
  print_compared_edges(fit, x$edges, n, x$cut, x$bf, full = TRUE)
  cat("\n")
  print_wrapped(sprintf(
    "Number of edges that differ: %.1f on average, 95%% interval %.0f to %.0f",
    x$differences[["mean"]], x$differences[["lower"]], x$differences[["upper"]]
  ))
  label <- function(groups) abridge(group_labels(fit), 24)[match(groups, fit$groups)]
  between <- x$strength_differences
  rows <- rbind(x$strength[-1L], between[-(1:2)])
  cat("\n")
  print_columns(right = c("mean", "95% interval"), list(
    "Global strength" = paste0("  ", c(
      label(x$strength$group), paste(label(between$group), "less", label(between$other))
    )),
    mean = two_decimals(rows$mean), "95% interval" = format_interval(rows$lower, rows$upper)
  ))
  print_search_diagnostics(fit$diagnostics)
  print_search_verdict(fit)
  invisible(x)
}

two_decimals <- function(x) {
  sprintf("%.2f", round(x, 2) + 0)
}

format_interval <- function(lower, upper) {
  sprintf("%s to %5s", two_decimals(lower), two_decimals(upper))
}

print_compare_model <- function(x) {
  copula <- x$model == "copula"
  rows <- vapply(x$n, count_of, "", "row")
  print_wrapped(c(
    sprintf(
      "Comparison of %d groups: %s graphical model", length(x$groups),
      if (copula) "Gaussian copula" else "Gaussian"
    ),
    sprintf("Data: %s, standardised within each group", count_of(x$p, "variable")),
    paste("Groups:", paste0(group_labels(x), " (", rows, ")", collapse = ", ")),
    describe_missing(rowSums(x$missing), sum(x$n)),
    describe_group_adjustment(x),
    sprintf(
      "Prior: delta = %s, edge %s; an edge differs with %s, by about %s", format(x$delta),
      describe_edge_prior(x$edge_prior), describe_edge_prior(x$difference_prior),
      format(x$difference_scale)
    ),
    describe_group_treatment(x),
    describe_chains(x)
  ))
}

describe_group_adjustment <- function(x) {
  first <- x$adjustment[[1L]]
  for (name in if (!is.null(first$weights)) c("effective", "zero")) {
    first$weights[[name]] <- sum(vapply(x$adjustment, function(one) one$weights[[name]], 0))
  }
  sub("in each mean$", "in each mean of the first group", describe_adjustment(first))
}

describe_group_treatment <- function(x) {
  estimated <- !is_outdated(x) && identical(x$inflation, x$estimated_inflation)
  treatment <- x[["treatment"]]
  line <- describe_treatment(list(treatment = treatment, inflation = if (estimated) x$inflation))
  shared <- treatment$id$shared
  if (isTRUE(shared > 0L)) {
    whose <- if (shared == treatment$id$count) "all" else prettyNum(shared, ",")
    line <- sprintf("%s; paired, as %s of the units are in several groups", line, whose)
  }
  c(line, if (!estimated) describe_inflation(x$inflation, x$estimated_inflation))
}

describe_inflation <- function(used, estimated) {
  if (is.na(estimated)) {
    return(sprintf(
      paste(
        "Inflation: %s. Matrices allow neither an estimate of it nor a permutation test. Rows that",
        "are not Gaussian need more than 1, or chance will look like differences."
      ),
      format(used, digits = 3)
    ))
  }
  if (used != estimated) {
    return(sprintf("Inflation: %.3g as given; the rows suggest %.2f", used, estimated))
  }
  sprintf(
    "Inflation: %.2f, as partial correlations vary %s for Gaussian rows", used,
    if (used < 1.005) "no more than" else sprintf("%.0f%% more than", 100 * (used - 1))
  )
}

print_compare_answer <- function(x) {
  size <- abs(x$log_bf)
  strength <- if (size > log(100)) "very strong" else if (size > log(10)) "strong" else "moderate"
  some <- if (identical(x$difference_prior, 1)) "every" else "some"
  words <- if (size <= log(3)) {
    "The data cannot say whether any edge differs"
  } else {
    sprintf("There is %s evidence that %s edge differs", strength, if (x$log_bf > 0) some else "no")
  }
  cat("\n")
  print_wrapped(c(
    sprintf("%s (Bayes factor %s).", words, format_overall_bf(x$log_bf, x[["log_bf_bound"]])),
    if (identical(x$difference_prior, 0)) "The prior lets none differ, so the networks are one.",
    if (identical(x$difference_prior, 1)) "Under this prior, that weighs all edges against none.",
    if (!is.na(x$p_value)) {
      sprintf(
        "Permutation test: p = %s, from %s.", format(signif(x$p_value, 2), scientific = FALSE),
        count_of(x$permutations, "permutation")
      )
    },
    if (is_outdated(x)) describe_outdated(x)
  ))
}

describe_outdated <- function(x) {
  c(
    if (x$outliers) "But outliers may have made these figures: see the note below.",
    paste(
      "This comparison is from an earlier version of gwishart, whose model could misjudge strong",
      "edges and find differences that are not there. It should be fitted again."
    )
  )
}

# Large ones by their power of ten.
format_overall_bf <- function(log_bf, bound) {
  if (abs(log_bf) <= log(100)) {
    return(format_bf(log_bf))
  }
  power <- abs(log_bf) / log(10)
  if (isTRUE(bound)) {
    return(sprintf("> 10^%.0f", floor(power)))
  }
  size <- if (power < 4) format(signif(10^power, 1), big.mark = ",") else sprintf("10^%.0f", power)
  paste0("about ", if (log_bf < 0) "1/", size)
}

# `edges` is from `judged_table()`.
print_compared_edges <- function(x, edges, n, cut, bf, full) {
  by_verdict <- split(edges, edges$verdict)
  counts <- vapply(by_verdict, nrow, 0L)
  cat("\n")
  if (nrow(edges) == 0L) {
    return(print_wrapped(sprintf("No pair has an edge of probability above %s.", format(cut))))
  }
  print_wrapped(sprintf(
    "Of %s, %s", count_of(nrow(edges), "edge"),
    if (counts[["differs"]] == 0L) {
      "none is found to differ."
    } else {
      sprintf(
        "%s (probability above %s, Bayes factor above %s)%s",
        count_of(counts[["differs"]], "differs", "differ"), format(cut), format(bf),
        if (n > 0) ":" else "."
      )
    }
  ))
  print_edge_rows(x, by_verdict$differs, n)
  print_other_edges(x, by_verdict, n, bf, full)
}

print_other_edges <- function(x, by_verdict, n, bf, full) {
  undecided <- by_verdict$undecided
  common <- nrow(by_verdict$common)
  likeliest <- utils::head(undecided[which(undecided$difference_log_bf > 0), ], min(n, 3))
  mistaken <- sum(1 - by_verdict$differs$difference_probs)
  words <- c(
    if (mistaken >= 0.1) sprintf("Expect %.1f of those to be wrong.", mistaken),
    if (common > 0L) {
      sprintf(
        "%s evidence of being common (Bayes factor below 1/%s).",
        count_of(common, "edge has", "edges have"), format(bf)
      )
    },
    if (nrow(undecided) > 0L) {
      sprintf("For %s the data are too few to say.", count_of(nrow(undecided), "edge"))
    }
  )
  if (full && min(nrow(undecided), n) > 0L) {
    print_wrapped(paste(c(words, "Of those, the likeliest to differ:"), collapse = " "))
    return(print_edge_rows(x, undecided, n))
  }
  listed <- sprintf(
    "%s-%s (%.2f)", abridge(likeliest$from, 16), abridge(likeliest$to, 16),
    likeliest$difference_probs
  )
  if (length(listed) > 0L) {
    words <- c(words, sprintf("Of those, the likeliest to differ: %s.", enumerate(listed)))
  }
  if (length(words) > 0L) {
    print_wrapped(paste(words, collapse = " "))
  }
}

# Beyond four groups, only the two with the lowest and the highest partial correlation fit.
print_edge_rows <- function(x, edges, n) {
  shown <- first_rows(edges, n)
  if (nrow(shown) == 0L) {
    return(invisible())
  }
  names <- colnames(x$edge_probs)
  short <- abridge(names, 12)
  partials <- as.matrix(shown[paste0("partial_", x$groups)])
  room <- 64 - 2 * max(nchar(short, "width")) - if (ncol(partials) == 2L) 28 else 0
  labels <- make.unique(abridge(group_labels(x), max(8, room %/% min(ncol(partials), 4) - 2)))
  extreme <- function(sign) {
    g <- max.col(sign * partials, "first")
    sprintf("%s %5s", labels[g], two_decimals(partials[cbind(seq_along(g), g)]))
  }
  weights <- if (length(labels) > 4L) {
    list(lowest = extreme(-1), highest = extreme(1))
  } else {
    stats::setNames(lapply(asplit(partials, 2L), two_decimals), labels)
  }
  if (length(labels) == 2L) {
    weights <- c(weights, list(
      difference = two_decimals(shown$difference),
      "95% interval" = format_interval(shown$lower, shown$upper)
    ))
  }
  columns <- c(
    list(
      from = short[match(shown$from, names)], to = short[match(shown$to, names)],
      prob = sprintf("%.2f", shown$difference_probs),
      BF = format_bf(shown$difference_log_bf, shown$bound)
    ),
    weights
  )
  names(columns) <- make.unique(names(columns))
  print_columns(columns, right = names(columns)[-(1:2)])
  if (nrow(edges) > nrow(shown)) {
    rest <- count_of(nrow(edges) - nrow(shown), "more", "more")
    cat(sprintf("... and %s; `as.data.frame()` has every pair\n", rest))
  }
}
