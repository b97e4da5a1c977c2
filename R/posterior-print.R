#' Print and summarise a posterior over graphs
#'
#' `print()` shows the most probable graphs, and `summary()` the most probable edges. Both say what
#' the probabilities are relative to, and how accurate they are.
#'
#' @param x,object A result of [gwish_posterior()], or its summary.
#' @param n The most graphs or edges to print.
#' @param ... Ignored.
#' @return `summary()` returns a list of class `summary.gwish_posterior`:
#'
#' * `edges`: a data frame of the edges whose probability is above 0, the most probable first:
#'   `from`, `to`, `prob`, and `best`, whether the most probable graph has the edge.
#' * `median_graph`: the adjacency matrix of the edges of probability above one half.
#' * `mean_size`: the posterior mean of the number of edges.
#' * `credible`: the fewest graphs that hold 95% of the probability.
#' * `posterior`: `object` itself.
#' @examples
#' posterior <- gwish_posterior(scale(iris[101:150, 1:4]))
#' print(posterior, n = 3)
#' summary(posterior)
#' @export
summary.gwish_posterior <- function(object, ...) {
  probs <- object$edge_probs
  ends <- which(upper.tri(probs) & probs > 0, arr.ind = TRUE)
  ends <- ends[order(probs[ends], decreasing = TRUE), , drop = FALSE]
  graphs <- object$graphs
  structure(
    list(
      edges = list2DF(list(
        from = vertex_labels(ends[, 1], colnames(probs)),
        to = vertex_labels(ends[, 2], colnames(probs)),
        prob = probs[ends],
        best = as.matrix(object)[ends] == 1
      )),
      median_graph = 1 * (probs > 0.5),
      mean_size = sum(graphs$size * graphs$prob),
      credible = sum(cumsum(graphs$prob) < 0.95) + 1L,
      posterior = object
    ),
    class = "summary.gwish_posterior"
  )
}

#' @rdname summary.gwish_posterior
#' @export
print.gwish_posterior <- function(x, n = 5, ...) {
  shown <- first_rows(x$graphs, n)
  print_model(x)
  columns <- list(
    prob = format_probability(shown$prob),
    "log evidence" = sprintf("%.3f", shown$log_evidence),
    error = paste0(format_bound(shown$error), ifelse(shown$reliable, "", " (?)")),
    size = shown$size
  )
  right <- names(columns)
  columns$name <- if (!is.null(shown$name)) shorten(shown$name, 12)
  edges <- shorten(ifelse(shown$size > 0, shown$edges, "none"), if (is.null(shown$name)) 44 else 30)
  # An edge that is cut short would read as another.
  columns$edges <- sub(" [0-9-]*[.]{3}$", " ...", edges)
  print_columns(columns, right)
  print_rest(x$graphs, shown, "graphs")
  names <- colnames(x$edge_probs)
  if (!is.null(names)) {
    cat("\n")
    numbered <- paste0(seq_along(names), "=", printable(names))
    writeLines(strwrap(paste("Variables:", enumerate(numbered, 12)), 80, exdent = 2))
  }
  print_verdict(x)
  invisible(x)
}

#' @rdname summary.gwish_posterior
#' @export
print.summary.gwish_posterior <- function(x, n = 15, ...) {
  shown <- first_rows(x$edges, n)
  print_model(x$posterior)
  print_columns(list(
    from = shown$from, to = shown$to, prob = format_probability(shown$prob),
    "in best graph" = ifelse(shown$best, "yes", "")
  ), right = "prob")
  print_rest(x$edges, shown, "edges")
  cat(sprintf(
    "\nEdges: %.1f on average, and %d with a probability above 0.5.\n",
    x$mean_size, sum(x$edges$prob > 0.5)
  ))
  cat(sprintf(
    "The best graph has probability %s; it takes %s to reach 0.95.\n",
    format_probability(x$posterior$graphs$prob[1]), count_of(x$credible, "graph")
  ))
  print_verdict(x$posterior)
  invisible(x)
}

first_rows <- function(table, n) {
  check_shown(n, "rows")
  table[seq_len(min(n, nrow(table))), ]
}

print_rest <- function(table, shown, name) {
  rest <- nrow(table) - nrow(shown)
  if (rest > 0) {
    cat(sprintf("... and %s in `$%s`\n", count_of(rest, "more", "more"), name))
  }
}

print_model <- function(x) {
  scope <- if (x$exhaustive) "all %s" else "%s given"
  cat(
    sprintf("Posterior over %s\n", sprintf(scope, count_of(nrow(x$graphs), "graph"))),
    sprintf(
      "Data: %s of %s%s, mean %s\n",
      count_of(x$n, "row"), count_of(nrow(x$edge_probs), "variable"),
      if (isTRUE(x$standardize)) ", standardised" else "", x$mean
    ),
    sprintf("%s\n", strwrap(exdent = 2, width = 81, c(
      describe_adjustment(x), describe_treatment(x), describe_prior(x, x$identity)
    ))),
    "\n",
    sep = ""
  )
}

print_verdict <- function(x) {
  if (length(x$notes) > 0L) {
    print_wrapped(c("", paste("Note:", x$notes)))
  }
  graphs <- x$graphs
  poor <- !graphs$reliable | misses_target(graphs$error, x$tol)
  excused <- poor & is_negligible(graphs)
  worst <- worst_case(graphs[!excused, ], x$tol)
  if (isTRUE(x$coverage < LOW_COVERAGE)) {
    cat(sprintf(
      "\nOverconfident: these graphs hold little of the posterior, %s.\nUse `gwish_search()`.\n",
      format_coverage(x$coverage)
    ))
  }
  if (any(excused) && !any(poor & !excused)) {
    cat(sprintf(
      "\nAccurate: only graphs of probability below %g miss their target.\n", NEGLIGIBLE_PROB
    ))
  } else if (any(poor) || !isTRUE(x$coverage < LOW_COVERAGE)) {
    cat("\n", verdict(worst), "\n", sep = "")
  }
  if (isTRUE(worst$error > NEGLIGIBLE_ERROR)) {
    cat(sprintf(
      "The largest error in a log evidence%s is %s.\n",
      if (any(excused)) " that matters" else "", format_error(worst$error)
    ))
  }
  if (!x$exhaustive) {
    cat("Probabilities are relative to the graphs given, not to all graphs.\n")
  }
}

format_probability <- function(prob) {
  ifelse(prob > 0 & prob < 5e-4, sprintf("%.0e", prob), sprintf("%.3f", prob))
}
