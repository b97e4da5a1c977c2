#' The draws of a search, for the posterior and bayesplot packages
#'
#' Gives the stored draws of [gwish_search()] in the formats of the posterior package, with their
#' chains kept apart. Pass the result to `posterior::summarise_draws()`, or to bayesplot's `mcmc_`
#' functions.
#'
#' @details
#' | `variable` | names | values |
#' |---|---|---|
#' | `"size"` | `size` | the number of edges |
#' | `"partial"` | `partial[a,b]` | the partial correlation of `a` and `b`, 0 without their edge |
#' | `"edge"` | `edge[a,b]` | 1 with their edge, 0 without |
#' | `"precision"` | `precision[a,b]`, `precision[a,a]` | the entries of the precision matrix |
#' | `"strength"` | `strength[a]` | the sum of the sizes of all the partial correlations of `a` |
#'
#' Each pair comes once, with its variables in the order of the data. Commas and square brackets in
#' their names become `_`. For the copula, the values are on the latent scale.
#'
#' `as_draws_rvars()` instead gives `partial`, `edge` and `precision` as symmetric matrices, and
#' `strength` as a vector, all with the variables' own names. Pairs that `cut` leaves out are `NA`,
#' and more than 800 MB is refused.
#'
#' The draws are a thinned sample of the sweeps, so their means differ a little from `x$edge_probs`
#' and `x$partial`, which are more precise. A pair that is never joined is constant, and posterior
#' gives `NA` for its R-hat.
#'
#' A search stores only the edges of each draw, but the other formats hold every zero. More than 25
#' million values (200 MB) are refused: choose the pairs with `cut`. By default, that is done for
#' you with a message: a search too large for all its pairs gives those of the selected graph.
#'
#' @param x A result of [gwish_search()].
#' @param variable Which quantities to give: any of those in the table.
#' @param cut Give only the pairs whose edge probability is above this. By default, all pairs.
#' @param ... For the other formats, `variable` and `cut`.
#' @return A `draws_array` from `as_draws()`, and otherwise the format that is named.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' fit <- gwish_search(swiss)
#' posterior::summarise_draws(posterior::as_draws(fit, cut = 0.5))
#'
#' # The probability that Education is more strongly connected than Fertility
#' draws <- posterior::as_draws_df(fit, variable = "strength")
#' mean(draws$`strength[Education]` > draws$`strength[Fertility]`)
#' @exportS3Method posterior::as_draws
as_draws.gwish_search <- function(x, # nolint: object_name_linter.
                                  variable = c("size", "partial"), cut = NULL, ...) {
  variable <- drawn_variables(variable, ...)
  pairs <- pairs_to_draw(x, cut, count_draws(x$draws) * sum(variable %in% PAIR_VARIABLES))
  names <- draw_labels(colnames(x$edge_probs))
  values <- lapply(variable, function(kind) named_draws(x$draws, kind, pairs, names))
  chains_array(do.call(cbind, values), ncol(x$size))
}

#' @rdname as_draws.gwish_search
#' @exportS3Method posterior::as_draws_array
as_draws_array.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  as_draws.gwish_search(x, ...)
}

#' @rdname as_draws.gwish_search
#' @exportS3Method posterior::as_draws_df
as_draws_df.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_df(as_draws.gwish_search(x, ...))
}

#' @rdname as_draws.gwish_search
#' @exportS3Method posterior::as_draws_matrix
as_draws_matrix.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_matrix(as_draws.gwish_search(x, ...))
}

#' @rdname as_draws.gwish_search
#' @exportS3Method posterior::as_draws_list
as_draws_list.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_list(as_draws.gwish_search(x, ...))
}

#' @rdname as_draws.gwish_search
#' @exportS3Method posterior::as_draws_rvars
as_draws_rvars.gwish_search <- function(x, # nolint: object_name_linter.
                                        variable = c("size", "partial"), cut = NULL, ...) {
  variable <- drawn_variables(variable, ...)
  values <- as.double(count_draws(x$draws)) * x$p^2 * sum(variable %in% PAIR_VARIABLES)
  if (values > MOST_RVAR_VALUES) {
    abort(
      "Matrices of draws on %s would take %.0f MB. Use `as_draws_df()`, and choose pairs by `cut`.",
      count_of(x$p, "variable"), 8e-6 * values
    )
  }
  pairs <- if (is.null(cut)) all_pairs(x$p) else selected_pairs(x, cut)
  rvars <- lapply(stats::setNames(nm = variable), function(kind) {
    shaped <- shaped_draws(x$draws, kind, pairs, colnames(x$edge_probs))
    posterior::rvar(shaped, nchains = ncol(x$size))
  })
  posterior::as_draws_rvars(rvars)
}

PAIR_VARIABLES <- c("partial", "edge", "precision")
DRAWN_VARIABLES <- c("size", PAIR_VARIABLES, "strength")
MOST_DRAWN_VALUES <- 2.5e7
MOST_RVAR_VALUES <- 1e8

drawn_variables <- function(variable, ...) {
  if (...length() > 0) {
    abort("`as_draws()` takes only `variable` and `cut` for the result of a search.")
  }
  as_choices(variable, "variable", DRAWN_VARIABLES)
}

# Names that stay one index each between square brackets.
draw_labels <- function(names) {
  make.unique(gsub("[][,]", "_", printable(names)))
}

# One `kind` of `DRAWN_VARIABLES`, with a row for each draw and a named column for each value.
named_draws <- function(draws, kind, pairs, labels) {
  named <- function(values, ...) {
    colnames(values) <- sprintf("%s[%s]", kind, paste(..., sep = ","))
    values
  }
  by_pair <- function() {
    named(pair_draws(draws, pairs, kind), labels[pairs[, 1]], labels[pairs[, 2]])
  }
  switch(kind,
    size = cbind(size = as.double(draws$count)),
    strength = named(drawn_strengths(draws), labels),
    precision = cbind(named(t(draws$diagonal), labels, labels), by_pair()),
    by_pair()
  )
}

# The same as an array whose first index is the draw. Pairs that are not among `pairs` are NA.
shaped_draws <- function(draws, kind, pairs, names) {
  if (kind == "size") {
    return(as.double(draws$count))
  }
  if (kind == "strength") {
    return(`colnames<-`(drawn_strengths(draws), names))
  }
  p <- length(names)
  values <- matrix(NA_real_, count_draws(draws), p * p)
  values[, diagonal_cells(p)] <- switch(kind, precision = t(draws$diagonal), partial = 1, edge = 0)
  cells <- c(pairs[, 1] + p * (pairs[, 2] - 1), pairs[, 2] + p * (pairs[, 1] - 1))
  values[, cells] <- pair_draws(draws, pairs, kind)
  dim(values) <- c(count_draws(draws), p, p)
  dimnames(values) <- list(NULL, names, names)
  values
}

# A `draws_array`, from named columns whose rows hold the `chains` one after another.
chains_array <- function(values, chains) {
  variables <- colnames(values)
  dim(values) <- c(nrow(values) / chains, chains, length(variables))
  dimnames(values) <- list(NULL, NULL, variables)
  posterior::as_draws_array(values)
}

# `each` is the number of values that a pair takes.
pairs_to_draw <- function(x, cut, each) {
  pairs <- if (is.null(cut)) all_pairs(x$p) else selected_pairs(x, cut)
  too_many <- function(pairs) as.double(each) * nrow(pairs) > MOST_DRAWN_VALUES
  if (is.null(cut) && too_many(pairs)) {
    pairs <- selected_pairs(x, 0.5)
    message(sprintf(
      "Of %s, only the %s with a probability above 0.5 are given. `cut` chooses others.",
      count_of(choose(x$p, 2), "pair"), prettyNum(nrow(pairs), ",")
    ))
  }
  if (too_many(pairs)) {
    abort(
      "The draws of %s would take %.0f MB. Raise `cut`, or ask for less in `variable`.",
      count_of(nrow(pairs), "pair"), 8e-6 * each * nrow(pairs)
    )
  }
  pairs
}
