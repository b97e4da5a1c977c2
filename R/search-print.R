#' Print and summarise the result of a search
#'
#' `print()` shows what was fitted, the strongest edges, and a verdict on the accuracy. `summary()`
#' adds the Bayes factors, how many pairs the data decide, and the diagnostics behind the verdict.
#'
#' @details
#' The edges listed are those of the selected graph, from the largest partial correlation in size to
#' the smallest. [as.data.frame.gwish_search()] defines the columns, and gives them for every pair.
#'
#' The *expected false edges* are the sum of `1 - prob` over the selected ones. That figure trusts
#' the edge prior, so a note says if the prior expects far more edges than the data show, as 0.2
#' does for many variables with few relations.
#'
#' A Bayes factor with `>` or `<` is a bound: it is beyond 100, or beyond what the run resolves.
#' Pairs whose Bayes factor is `NA`, or a bound short of `bf`, count as undecided.
#'
#' Evidence against an edge is weaker than it looks. It compares no edge with an edge of the size
#' that the prior expects, and a prior that expects smaller edges leaves more pairs undecided.
#' [gwish_sensitivity()] shows how many.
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
#' @param fdr In place of `cut`: select the largest graph whose expected share of false edges is at
#'   most this. See [as.matrix()][as.matrix.gwish_search].
#' @return `summary()` returns a list of class `summary.gwish_search`:
#'
#' * `edges`: a data frame of the selected edges, the strongest first.
#' * `evidence`: the numbers of pairs with evidence `against` an edge, `undecided`, with evidence
#'   `for` one, and `fixed` by a prior probability of 0 or 1.
#' * `size`: the posterior `mean` of the number of edges, and its 95% interval, `lower` to `upper`.
#' * `expected_false`: how many of the selected edges are expected to be false.
#' * `cut`, `fdr`, `bf`: as given; `cut` is `NA` if `fdr` is given. `search`: `object` itself.
#' @seealso [plot.gwish_search()]
#' @examples
#' fit <- gwish_search(swiss)
#' print(fit, n = 3)
#' summary(fit)
#' summary(fit, fdr = 0.05)$edges
#' @export
summary.gwish_search <- function(object, cut = 0.5, bf = 10, ..., fdr = NULL) {
  pairs <- strongest_pairs(object, if (!missing(cut) || is.null(fdr)) cut, fdr)
  bounds <- stats::quantile(object$size, c(0.025, 0.975), names = FALSE, type = 1)
  structure(
    list(
      edges = pair_table(object, pairs),
      evidence = evidence_counts(evidence_codes(object, bf)),
      size = c(mean = mean(object$size), lower = bounds[1], upper = bounds[2]),
      cut = if (is.null(fdr)) cut else NA_real_, bf = bf, search = object, fdr = fdr,
      expected_false = sum(1 - object$edge_probs[pairs])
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
  print_search_edges(x, shown, nrow(pairs), describe_selection(0.5), full = FALSE)
  print_false_edges(x$edge_probs[pairs])
  print_search_verdict(x)
  invisible(x)
}

#' @rdname summary.gwish_search
#' @export
print.summary.gwish_search <- function(x, n = 20, ...) {
  shown <- first_rows(x$edges, n)
  selection <- describe_selection(x$cut, x[["fdr"]])
  print_search_model(x$search)
  print_search_edges(x$search, shown, nrow(x$edges), selection, full = TRUE)
  print_false_edges(x$edges$prob)
  counts <- prettyNum(x$evidence, ",")
  cat("\n")
  print_wrapped(sprintf(
    "Evidence at a Bayes factor of %s: %s for, %s against, %s undecided%s",
    format(x$bf), count_of(x$evidence[["for"]], "pair"), counts[["against"]], counts[["undecided"]],
    if (x$evidence[["fixed"]] > 0) sprintf(", %s fixed by the prior", counts[["fixed"]]) else ""
  ))
  print_wrapped(unresolved_note(x$search, x$bf))
  print_wrapped(paste(
    "Evidence of absence depends heavily on the prior's width, which is how large it expects an",
    "edge to be: see `gwish_sensitivity()`."
  ))
  print_wrapped(sprintf(
    "Number of edges: %.1f on average, 95%% interval %.0f to %.0f",
    x$size[["mean"]], x$size[["lower"]], x$size[["upper"]]
  ))
  print_search_diagnostics(x$search$diagnostics)
  print_search_verdict(x$search)
  invisible(x)
}

strongest_pairs <- function(x, cut, fdr = NULL) {
  pairs <- selected_pairs(x, cut, fdr)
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
    describe_treatment(x),
    describe_prior(x),
    describe_chains(x)
  ))
}

describe_chains <- function(x) {
  sprintf(
    "Chains: %d of %s, after a burn-in of %s",
    ncol(x$size), count_of(nrow(x$size), "sweep"), prettyNum(x$diagnostics$burn_in, ",")
  )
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

describe_selection <- function(cut, fdr = NULL) {
  if (is.null(fdr)) {
    paste("of probability above", format(cut))
  } else {
    paste("at a false discovery rate of", format(fdr))
  }
}

print_false_edges <- function(probs) {
  if (length(probs) > 0) {
    print_wrapped(sprintf(
      "Expected false edges among the %s selected: %.1f (%.0f%%)%s",
      prettyNum(length(probs), ","), sum(1 - probs), 100 * mean(1 - probs),
      if (min(probs) < 0.5) sprintf("; the least probable has %.2f", min(probs)) else ""
    ))
  }
}

print_search_edges <- function(x, shown, total, selection, full) {
  cat(sprintf(
    "\n%s of %s %s an edge %s%s\n",
    if (total == 0) "None" else prettyNum(total, ","), count_of(choose(x$p, 2), "pair"),
    if (total > 1) "have" else "has", selection,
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
    BF = if (full) format_edge_bf(x, shown),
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

# From the search, as the `edges` of a summary that an earlier version stored have no bounds.
format_edge_bf <- function(x, edges) {
  cells <- matrix(match(c(edges$from, edges$to), colnames(x$edge_probs)), ncol = 2)
  found <- lapply(edge_bayes_factors(x), `[`, cells)
  ifelse(is_pinned(x)[cells] & edges$prob == 1, "fixed", format_bf(found$log_bf, found$bound))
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
    x$notes, dense_prior_note(x)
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
