#' Print and summarise the result of a search
#'
#' `print()` shows what was fitted, the strongest edges, and a verdict on the accuracy. `summary()`
#' adds the Bayes factors, how many pairs the data decide, and the diagnostics behind the verdict.
#'
#' @details
#' The edges listed are those of the selected graph, from the largest partial correlation in size to
#' the smallest. [as.data.frame.gwish_search()] defines the columns, and gives them for every pair.
#'
#' The verdict is about the computation: whether the chains ran long enough for the probabilities to
#' be those of the model. It does not say that the model suits the data, or that the data are enough
#' to decide the edges. `summary()` shows what it rests on:
#'
#' * The *standard error* of an edge probability is how much it would vary with the `seed`.
#' * *R-hat* compares the chains, and is near 1 if they agree.
#' * The *effective sample size* is the number of independent draws that the chains are worth.
#' * The chains use an approximate prior normalizing constant, the *stand-in*. Each run measures how
#'   far that can shift an edge probability.
#'
#' @param x,object A result of [gwish_search()], or its summary.
#' @param n The most edges to print.
#' @param cut Edges whose probability is above this are selected.
#' @param bf The Bayes factor that counts as evidence, for an edge or against it.
#' @param ... Ignored.
#' @return `summary()` returns a list of class `summary.gwish_search`:
#'
#' * `edges`: a data frame of the selected edges, the strongest first.
#' * `evidence`: the numbers of pairs with evidence `against` an edge, `undecided`, with evidence
#'   `for` one, and `fixed` by a prior probability of 0 or 1.
#' * `size`: the posterior `mean` of the number of edges, and its 95% interval, `lower` to `upper`.
#' * `cut`, `bf`: as given. `search`: `object` itself.
#' @seealso [plot.gwish_search()]
#' @examples
#' fit <- gwish_search(swiss)
#' print(fit, n = 3)
#' summary(fit)
#' @export
summary.gwish_search <- function(object, cut = 0.5, bf = 10, ...) {
  bounds <- stats::quantile(object$size, c(0.025, 0.975), names = FALSE, type = 1)
  structure(
    list(
      edges = pair_table(object, strongest_pairs(object, cut)),
      evidence = evidence_counts(evidence_codes(object, bf)),
      size = c(mean = mean(object$size), lower = bounds[1], upper = bounds[2]),
      cut = cut, bf = bf, search = object
    ),
    class = "summary.gwish_search"
  )
}

#' @rdname summary.gwish_search
#' @export
print.gwish_search <- function(x, n = 10, ...) {
  pairs <- strongest_pairs(x, 0.5)
  check_shown(n, "edges")
  print_search_model(x)
  shown <- pair_table(x, pairs[seq_len(min(n, nrow(pairs))), , drop = FALSE])
  print_search_edges(x, shown, nrow(pairs), 0.5, full = FALSE)
  print_search_verdict(x)
  invisible(x)
}

#' @rdname summary.gwish_search
#' @export
print.summary.gwish_search <- function(x, n = 20, ...) {
  shown <- first_rows(x$edges, n)
  print_search_model(x$search)
  print_search_edges(x$search, shown, nrow(x$edges), x$cut, full = TRUE)
  counts <- prettyNum(x$evidence, ",")
  cat("\n")
  print_wrapped(sprintf(
    "Evidence at a Bayes factor of %s: %s for, %s against, %s undecided%s",
    format(x$bf), count_of(x$evidence[["for"]], "pair"), counts[["against"]], counts[["undecided"]],
    if (x$evidence[["fixed"]] > 0) sprintf(", %s fixed by the prior", counts[["fixed"]]) else ""
  ))
  print_wrapped(sprintf(
    "Number of edges: %.1f on average, 95%% interval %.0f to %.0f",
    x$size[["mean"]], x$size[["lower"]], x$size[["upper"]]
  ))
  print_search_diagnostics(x$search$diagnostics)
  print_search_verdict(x$search)
  invisible(x)
}

strongest_pairs <- function(x, cut) {
  pairs <- selected_pairs(x, cut)
  pairs[order(-abs(x$partial[pairs])), , drop = FALSE]
}

print_wrapped <- function(text) {
  writeLines(strwrap(text, 81, exdent = 2))
}

print_search_model <- function(x) {
  model <- if (x$model == "copula") "Gaussian copula" else "Gaussian"
  print_wrapped(c(
    sprintf("%s over graphs: %s graphical model", if (x$n == 0) "Prior" else "Posterior", model),
    paste("Data:", describe_search_data(x)),
    describe_adjustment(x),
    describe_missing(x$missing, x$n),
    sprintf(
      "Prior: delta = %s, D %s, edge %s",
      format(x$delta), if (is.null(x$D)) "= identity" else "as given",
      describe_edge_prior(x$edge_prior)
    ),
    sprintf(
      "Chains: %d of %s, after a burn-in of %s",
      ncol(x$size), count_of(nrow(x$size), "sweep"), prettyNum(x$diagnostics$burn_in, ",")
    )
  ))
}

describe_search_data <- function(x) {
  if (x$n == 0) {
    return(paste("none, on", count_of(x$p, "variable")))
  }
  size <- paste(count_of(x$n, "row"), "of", count_of(x$p, "variable"))
  if (x$model == "copula") {
    return(size)
  }
  paste0(size, if (x$standardize) ", standardised" else ", in their own units", ", mean ", x$mean)
}

describe_missing <- function(missing, n) {
  if (sum(missing) == 0) {
    return(NULL)
  }
  percent <- function(share) paste0(format(signif(100 * share, 2), scientific = FALSE), "%")
  worst <- which.max(missing)
  sprintf(
    "Missing: %s (%s), taken as missing at random; %s in %s (%s)",
    count_of(sum(missing), "value"), percent(mean(missing) / n),
    if (sum(missing > 0) == 1) "all" else "worst", names(missing)[worst],
    percent(missing[[worst]] / n)
  )
}

describe_edge_prior <- function(prior) {
  if (is.matrix(prior)) {
    "probabilities as given"
  } else if (is.list(prior)) {
    sprintf("probability from Beta(%s, %s)", format(prior$a), format(prior$b))
  } else {
    paste("probability", format(prior, digits = 3))
  }
}

print_search_edges <- function(x, shown, total, cut, full) {
  cat(sprintf(
    "\n%s of %s %s an edge of probability above %s%s\n",
    if (total == 0) "None" else prettyNum(total, ","), count_of(choose(x$p, 2), "pair"),
    if (total > 1) "have" else "has", format(cut),
    if (nrow(shown) == 0) "." else if (nrow(shown) < total) ". The strongest:" else ":"
  ))
  if (nrow(shown) == 0) {
    return()
  }
  decimals <- function(value) ifelse(value == 0, "0", sprintf("%.2f", value))
  names <- colnames(x$edge_probs)
  short <- abridge(names, if (full) 16 else 23)
  columns <- list(
    from = short[match(shown$from, names)], to = short[match(shown$to, names)],
    prob = sprintf("%.2f", shown$prob), error = sprintf("%.3f", shown$error),
    BF = ifelse(is_forced(x, shown), "fixed", format_bf(shown$log_bf)),
    partial = decimals(shown$partial),
    "95% interval" = sprintf("%s to %5s", decimals(shown$lower), decimals(shown$upper))
  )
  if (!full) {
    columns[c("error", "BF")] <- NULL
  }
  print_columns(columns, right = names(columns)[-(1:2)])
  if (total > nrow(shown)) {
    rest <- count_of(total - nrow(shown), "more", "more")
    cat(sprintf("... and %s; `as.data.frame()` has every pair\n", rest))
  }
}

is_forced <- function(x, edges) {
  if (!is.matrix(x$edge_prior)) {
    return(logical(nrow(edges)))
  }
  x$edge_prior[cbind(edges$from, edges$to)] == 1
}

# To three decimals, so that a bound stays one.
round_up <- function(bound) {
  max(1, ceiling(1000 * bound)) / 1000
}

print_search_diagnostics <- function(diagnostics) {
  figure <- function(format, value) if (isTRUE(is.finite(value))) sprintf(format, value) else "-"
  cat("\n")
  print_columns(list(
    Diagnostics = paste0("  ", c(
      "Largest standard error of an edge probability",
      "Largest shift of one by the stand-in for the prior constant",
      "Largest R-hat",
      "Effective sample size of the number of edges",
      "Least effective sample size of an uncertain edge"
    )),
    " " = c(
      figure("%.3f", round_up(diagnostics$error)), figure("%.3f", round_up(diagnostics$stand_in)),
      figure("%.3f", diagnostics$rhat), figure("%.0f", diagnostics$ess[["size"]]),
      figure("%.0f", diagnostics$ess[["edges"]])
    )
  ), right = " ")
}

print_search_verdict <- function(x) {
  notes <- c(
    if (x$model == "copula") {
      "`partial` and `precision` are on the latent scale, of normal variables behind the data."
    },
    x$notes
  )
  cat("\n")
  print_wrapped(sprintf("Note: %s", notes))
  if (x$converged) {
    bound <- round_up(x$diagnostics$error)
    agree <- if (ncol(x$size) > 1) "the chains agree" else "the chain settled"
    cat(sprintf("Converged: %s, and no probability's standard error is over %.3f.\n", agree, bound))
  } else {
    cat("Not converged: do not rely on these figures yet.\n")
    writeLines(strwrap(paste("-", x$diagnostics$problems), 81, exdent = 2))
  }
}
