#' How much do the conclusions depend on the prior?
#'
#' Runs a search again under other priors, one change at a time, and shows which verdicts on the
#' edges change. A verdict that holds under all of them comes from the data.
#'
#' @details
#' Two things are varied.
#'
#' * The **edge prior** is how probable an edge is before the data are seen. It moves the
#'   probabilities, and so the selected graph, but the Bayes factors only a little.
#' * The **width** of the prior on an edge's weight is how large an edge is expected to be, if it is
#'   there. It moves the Bayes factors: under a prior twice as wide, that of a weak edge is about
#'   halved. So evidence *against* an edge depends on it heavily, since a partial correlation near
#'   zero speaks against a large edge, and says little of a small one.
#'
#' In the Gaussian model the data fix the scale of K, and a prior `w` times as wide has `D / w`.
#'
#' In the copula a multiple of `D` has no effect. There the prior standard deviation of a weight is
#' about `1 / sqrt(delta + d)`, for variables with `d` neighbours, so `delta` sets the width. It is
#' taken no lower than 1, which allows a prior only a little wider than the default. The name of
#' each setting has the width that was reached.
#'
#' Each search has its own Monte Carlo error, so a pair that lies right at a threshold can change
#' sides by that alone. With a `future::plan()`, the searches are spread over its workers.
#'
#' @inheritParams gwish_check
#' @param edge_prior Other edge priors: a vector of probabilities, or a list of any that
#'   [gwish_search()] takes. By default, two with a quarter of the fit's prior odds and four times
#'   them. Edges that the fit forbids or forces stay so, unless a matrix or a beta prior is given.
#' @param width Other widths, as multiples of the fit's. For none of either, give `numeric()`.
#' @inheritParams summary.gwish_search
#' @param ... Controls for the searches: `chains`, `tol`, `effort`, `iter`, `seed` and `threads`. By
#'   default, those of `fit`; but a large table with gaps or ranks gets `tol = 0.05`, to save time.
#' @return A list of class `gwish_sensitivity`:
#' * `settings`: a data frame with a row for each `setting`, the first being `fit` itself: the
#'   number of `edges` selected, the numbers of pairs with `evidence_for`, `undecided` and with
#'   `evidence_against`, and whether the search `converged`.
#' * `changes`: a data frame of the pairs whose verdict changes: `from`, `to`, whether they are
#'   `selected` `"always"`, `"sometimes"` or `"never"`, the classes of `evidence` that they fall in,
#'   and the least and the most of their `prob` and `log_bf`.
#' * `prob`, `log_bf`, `bound`: matrices with a row for each of the `pairs`, and a column for each
#'   setting. They are as in [as.data.frame.gwish_search()].
#' * `variables`, `cut`, `bf`, `format`.
#'
#' `as.data.frame()` has a row for each setting and pair: `setting`, `from`, `to`, `prob`, `log_bf`
#' and `bound`.
#' @seealso [plot.gwish_sensitivity()]; [update()][update.gwish_search] for one whole search.
#' @examples
#' sensitivity <- gwish_sensitivity(gwish_search(swiss))
#' sensitivity
#' subset(as.data.frame(sensitivity), from == "Fertility" & to == "Agriculture")
#' @export
gwish_sensitivity <- function(fit, edge_prior = NULL, width = c(0.5, 2), cut = 0.5, bf = 10, ...) {
  check_search(fit)
  check_cut(cut)
  check_bf(bf)
  if (fit$p < 2L) {
    abort("`fit` has one variable, and so no edges to judge.")
  }
  settings <- sensitivity_settings(fit, named_arguments(..., allowed = CONTROLS))
  changes <- c(edge_prior_changes(fit, edge_prior), width_changes(fit, width))
  if (length(changes) == 0L) {
    abort("There is no other prior to try. Give `edge_prior` or `width`.")
  }
  setups <- lapply(changes, with_priors, setup = held_setup(fit))
  found <- map_workers("refit_verdicts", lapply(unname(setups), list, settings, bf))
  found <- c(list(pair_verdicts(fit, bf)), found)
  names(found) <- make.unique(c("as fitted", names(changes)), sep = " #")
  result <- new_sensitivity(found, colnames(fit$edge_probs), cut, bf)
  failed <- result$settings$setting[!result$settings$converged]
  if (length(failed) > 0L) {
    warn(
      "The search did not converge for %s, so some changes may be noise. Raise `effort`.",
      enumerate(quote_cell(failed)),
      class = "gwish_accuracy"
    )
  }
  result
}

SENSITIVITY_FORMAT <- 1L

# The default edge priors have the fit's odds divided and multiplied by this.
ODDS_STEP <- 4

# A search that redraws a table of more values than this is slow, and aims at a looser `tol`.
SLOW_TABLE <- 1e4

sensitivity_settings <- function(fit, given) {
  settings <- refit_settings(fit, given)
  slow <- length(held_setup(fit)$problem$data$values) > SLOW_TABLE
  if (slow && is.null(c(settings$tol, settings$iter)) && !"tol" %in% names(given)) {
    settings$tol <- NOTABLE_ERROR
  }
  settings
}

# Each change is a list of arguments, named for its setting.
edge_prior_changes <- function(fit, priors) {
  own <- fit$edge_prior
  if (is.null(priors)) {
    priors <- lapply(c(1 / ODDS_STEP, ODDS_STEP), scale_edge_prior, prior = own)
    names(priors) <- if (is.matrix(own)) paste("edge odds", c("/", "x"), ODDS_STEP)
  }
  lapply(as_edge_priors(priors, setup_variables(held_setup(fit))), function(prior) {
    if (is.matrix(own) && is_number(prior)) {
      prior <- ifelse(own == 0 | own == 1, own, prior)
    }
    list(edge_prior = prior)
  })
}

# A named list of priors, from one or several.
as_edge_priors <- function(priors, variables) {
  if (length(dim(priors)) == 2L || setequal(names(priors), c("a", "b"))) {
    priors <- list(priors)
  }
  priors <- lapply(priors, search_edge_prior, variables)
  if (is.null(names(priors)) || !all(nzchar(names(priors)))) {
    names(priors) <- sprintf("edge %s", vapply(priors, describe_edge_prior, ""))
  }
  priors
}

scale_edge_prior <- function(factor, prior) {
  if (is.list(prior)) {
    return(list(a = prior$a * max(factor, 1), b = prior$b / min(factor, 1)))
  }
  scaled <- scale_odds(prior, factor)
  if (is.matrix(prior) || scaled > 0.9) scaled else signif(scaled, 2)
}

width_changes <- function(fit, widths) {
  if (length(widths) == 0L) {
    return(list())
  }
  if (!is.numeric(widths) || !all(is.finite(widths) & widths > 0)) {
    abort_argument("width", "a vector of numbers above 0", widths)
  }
  label <- function(widths) sprintf("width x %g", signif(widths, 2))
  if (fit$model != "copula") {
    D <- if (is.null(fit[["D"]])) diag(fit$p) else fit[["D"]]
    return(stats::setNames(lapply(widths, function(w) list(D = unname(D) / w)), label(widths)))
  }
  degree <- 2 * mean(fit$size) / fit$p
  wanted <- (fit$delta + degree) / widths^2 - degree
  least <- min(1, fit$delta)
  deltas <- pmax(signif(wanted, 2), least)
  reached <- ifelse(wanted < least, sqrt((fit$delta + degree) / (least + degree)), widths)
  changes <- lapply(deltas, function(delta) list(delta = delta))
  names(changes) <- sprintf("%s (delta = %g)", label(reached), deltas)
  changes[deltas != fit$delta & !duplicated(deltas)]
}

refit_verdicts <- function(setup, settings, bf) {
  pair_verdicts(search_from(setup, settings), bf)
}

# For all pairs in order.
pair_verdicts <- function(fit, bf) {
  pairs <- all_pairs(fit$p)
  factors <- edge_bayes_factors(fit)
  list(
    prob = fit$edge_probs[pairs], log_bf = factors$log_bf[pairs], bound = factors$bound[pairs],
    code = evidence_codes(fit, bf)[pairs], converged = fit$converged
  )
}

new_sensitivity <- function(found, variables, cut, bf) {
  gather <- function(name) do.call(cbind, lapply(found, `[[`, name))
  result <- list(
    prob = gather("prob"), log_bf = gather("log_bf"), pairs = all_pairs(length(variables)),
    variables = variables, cut = cut, bf = bf, bound = gather("bound")
  )
  codes <- gather("code")
  count <- function(class) as.integer(colSums(codes == match(class, EVIDENCE)))
  settings <- data.frame(
    setting = names(found), edges = as.integer(colSums(result$prob > cut)),
    evidence_for = count("for"), undecided = count("undecided"),
    evidence_against = count("against"), converged = c(gather("converged"))
  )
  structure(
    c(
      list(format = SENSITIVITY_FORMAT, settings = settings),
      list(changes = changed_verdicts(result, codes)), result
    ),
    class = "gwish_sensitivity"
  )
}

# Pairs that enter or leave the graph come first, and among them those whose probability moves most.
changed_verdicts <- function(result, codes) {
  selected <- rowMeans(result$prob > result$cut)
  wavers <- selected > 0 & selected < 1
  # A run that is too short to place a Bayes factor has not changed its verdict.
  codes[is_unresolved(result, result$bf) & EVIDENCE[codes] != "fixed"] <- NA
  all <- seq_len(nrow(codes))
  at <- which(wavers | row_extreme(codes, all, pmin) != row_extreme(codes, all, pmax))
  classes <- function(i) paste(EVIDENCE[sort(unique(codes[i, ]))], collapse = ", ")
  changes <- data.frame(
    from = result$variables[result$pairs[at, 1L]], to = result$variables[result$pairs[at, 2L]],
    selected = c("never", "sometimes", "always")[1L + wavers[at] + 2L * (selected[at] == 1)],
    evidence = vapply(at, classes, ""),
    least_prob = row_extreme(result$prob, at, pmin), most_prob = row_extreme(result$prob, at, pmax),
    least_log_bf = row_extreme(result$log_bf, at, pmin),
    most_log_bf = row_extreme(result$log_bf, at, pmax), row.names = at
  )
  changes[order(!wavers[at], changes$least_prob - changes$most_prob), ]
}

row_extreme <- function(x, rows, extreme) {
  do.call(extreme, c(lapply(seq_len(ncol(x)), function(k) unname(x[rows, k])), na.rm = TRUE))
}

#' @rdname gwish_sensitivity
#' @param x A result of `gwish_sensitivity()`.
#' @param row.names,optional As in [as.data.frame()].
#' @export
as.data.frame.gwish_sensitivity <- function(x,
                                            row.names = NULL, # nolint: object_name_linter.
                                            optional = FALSE, ...) {
  x <- with_marked_bounds(x)
  data.frame(
    setting = rep(x$settings$setting, each = nrow(x$pairs)),
    from = x$variables[x$pairs[, 1L]], to = x$variables[x$pairs[, 2L]],
    prob = c(x$prob), log_bf = c(x$log_bf), bound = c(x$bound), row.names = row.names
  )
}

# A result that was stored with no `bound` has rough figures for its decisive edges. What they show
# is a Bayes factor above 100.
with_marked_bounds <- function(x) {
  if (is.null(x[["bound"]])) {
    x$bound <- x$log_bf > log(100)
    x$log_bf[x$bound] <- log(100)
  }
  x
}
