# The diagnostics of a search, and a sentence for each reason not to trust it.

# A run is of no use at all if R-hat is above this for the size or log |K|, or if as many pairs are
# unsettled as this share of the edges, and more than a few.
USELESS_RHAT <- 2
USELESS_SHARE <- 0.5
FEW_PAIRS <- 20L

hidden_modes <- function(findings) {
  modes <- "which makes modes that all the chains can miss."
  if ("smoothed" %in% finding_kinds(findings)) {
    paste("`S` is singular,", modes, "Give the raw table.")
  } else {
    paste("Several columns are determined by others,", modes, "Drop those columns.")
  }
}

search_diagnostics <- function(found, setup, settings) {
  error <- max(unlist(lapply(found$indicators, `[[`, "errors")), 0)
  aimless <- !is.null(settings$iter) && is.null(settings$tol)
  unsettled <- unique(do.call(rbind, lapply(found$indicators, `[[`, "unsettled")))
  list(
    error = error, tol = if (aimless) NA_real_ else found$tol, rhat = found$rhat,
    ess = c(size = found$size_ess, edges = found$edge_ess), stand_in = found$shift,
    burn_in = found$burn_in,
    problems = as.character(c(
      sampling_problems(found, error, unsettled, setup$names, settings),
      gaps_problem(found, setup$names, settings),
      stand_in_problem(found),
      if (setup$determined > 1L) hidden_modes(setup$findings)
    )),
    unsettled = unsettled
  )
}

sampling_problems <- function(found, error, unsettled, names, settings) {
  tol <- settings$tol
  useless <- found$trace_rhat > USELESS_RHAT ||
    nrow(unsettled) > max(FEW_PAIRS, USELESS_SHARE * mean(found$size))
  problems <- c(
    if (useless) {
      "This run is of no use: the chains are far apart, so none of its figures can be trusted."
    },
    if (nrow(unsettled) > 0L) unsettled_pairs(unsettled, names),
    if (misses_target(error, tol)) {
      sprintf(
        "An edge probability has a standard error of %s, above %s.", format_error(error),
        if (is.null(tol)) NOTABLE_ERROR else sprintf("`tol` = %g", tol)
      )
    },
    if (found$chains_disagree) {
      sprintf("The chains disagree (R-hat %.2f): one may be stuck, or in another mode.", found$rhat)
    },
    if (found$too_short) {
      sprintf("The run is too short to judge (effective sample size %.0f).", found$size_ess)
    }
  )
  lever <- if (is.null(settings$iter)) "effort" else "iter"
  last <- length(problems)
  longer <- sprintf("Raise `%s`, or go on with `start =` this result.", lever)
  problems[last] <- paste(problems[last], longer)
  problems
}

unsettled_pairs <- function(pairs, names) {
  worst <- utils::head(pairs, 3L)
  names <- printable(names)
  sprintf(
    "%s of %s %s unsettled%s %s; `as.data.frame()` marks %s.",
    prettyNum(nrow(pairs), ","), count_of(choose(length(names), 2), "possible edge"),
    if (nrow(pairs) > 1L) "are" else "is", if (nrow(pairs) > 3L) ", the worst being" else ":",
    enumerate(paste(names[worst[, 1L]], "-", names[worst[, 2L]])),
    if (nrow(pairs) > 1L) "them" else "it"
  )
}

stand_in_problem <- function(found) {
  if (found$stand_in_doubted) {
    sprintf(
      "The stand-in for the prior constant can shift an edge probability by %s. %s",
      format_error(found$shift), "A new run with another `seed` fits it afresh."
    )
  }
}
