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
#' The draws are a thinned sample of the sweeps, so their means differ a little from `x$edge_probs`
#' and `x$partial`, which are more precise. A pair that is never joined is constant, and posterior
#' gives `NA` for its R-hat.
#'
#' A search stores only the edges of each draw, but these formats hold every zero. More than 25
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
  variable <- as_choices(variable, "variable", DRAWN_VARIABLES)
  if (...length() > 0) {
    abort("`as_draws()` takes only `variable` and `cut` for the result of a search.")
  }
  total <- length(x$draws$count)
  pairs <- pairs_to_draw(x, cut, total * sum(variable %in% c("partial", "edge", "precision")))
  names <- make.unique(gsub("[][,]", "_", printable(colnames(x$edge_probs))))
  edges <- drawn_edges(x, pairs)
  named <- function(values, kind, ...) {
    colnames(values) <- sprintf("%s[%s]", kind, paste(..., sep = ","))
    values
  }
  by_pair <- function(kind, stored) {
    values <- matrix(0, total, nrow(pairs))
    values[cbind(edges$draw, edges$pair)] <- stored
    named(values, kind, names[pairs[, 1]], names[pairs[, 2]])
  }
  values <- do.call(cbind, lapply(variable, function(kind) {
    switch(kind,
      size = cbind(size = as.double(x$draws$count)),
      partial = by_pair(kind, edges$partial),
      edge = by_pair(kind, 1),
      precision = cbind(
        named(t(x$draws$diagonal), kind, names, names), by_pair(kind, edges$precision)
      ),
      strength = named(drawn_strengths(x), kind, names)
    )
  }))
  variables <- colnames(values)
  chains <- ncol(x$size)
  dim(values) <- c(total / chains, chains, length(variables))
  dimnames(values) <- list(NULL, NULL, variables)
  posterior::as_draws_array(values)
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
as_draws_rvars.gwish_search <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_rvars(as_draws.gwish_search(x, ...))
}

DRAWN_VARIABLES <- c("size", "partial", "edge", "precision", "strength")
MOST_DRAWN_VALUES <- 2.5e7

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

# Draws by variables.
drawn_strengths <- function(x) {
  pairs <- all_pairs(x$p)
  edges <- drawn_edges(x, pairs)
  total <- length(x$draws$count)
  cells <- edges$draw + total * (c(pairs[edges$pair, ]) - 1L)
  matrix(sum_by(rep(abs(edges$partial), 2), cells, total * x$p), total)
}
