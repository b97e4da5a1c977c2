#' The pairs of a comparison, as a table
#'
#' What [gwish_compare()] found about each pair of variables.
#'
#' @details
#' The partial correlations and their difference average over graphs, and over whether the edge
#' differs. So a doubtful difference is drawn towards zero. A common edge has one partial
#' correlation in all groups. Judge by `difference_probs` whether an edge differs, and by the
#' interval how much.
#'
#' @param x A result of [gwish_compare()].
#' @param row.names,optional As in [as.data.frame()].
#' @param ... Ignored.
#' @return A row for each pair, in the order of the variables:
#'
#' * `from`, `to`: their names.
#' * `edge_probs`, `difference_probs`, `difference_error`, `difference_log_bf`: as in `x`.
#' * `bound`: whether that log Bayes factor is a bound, with the true value further from zero.
#' * `partial_` and the name of each group: the posterior mean of its partial correlation.
#' * With two groups, `difference`: that of the first less that of the second; and `lower` and
#'   `upper`, its 95% credible interval.
#' * `unsettled`: whether the chains have yet to settle its probabilities.
#' @examples
#' fit <- gwish_compare(iris[1:100, ], "Species")
#' as.data.frame(fit)
#' @export
as.data.frame.gwish_compare <- function(x,
                                        row.names = NULL, # nolint: object_name_linter.
                                        optional = FALSE, ...) {
  as.data.frame(compared_table(x, all_pairs(x$p)), row.names = row.names, optional = optional)
}

COMPARED_FIELDS <- c("edge_probs", "difference_probs", "difference_error", "difference_log_bf")

compared_table <- function(x, pairs) {
  names <- colnames(x$edge_probs)
  partials <- lapply(seq_along(x$groups), function(g) x$partial[, , g][pairs])
  columns <- c(
    list(from = names[pairs[, 1]], to = names[pairs[, 2]]),
    lapply(unclass(x)[COMPARED_FIELDS], `[`, pairs),
    list(bound = if (is_outdated(x)) logical(nrow(pairs)) else x$difference_bound[pairs]),
    stats::setNames(partials, paste0("partial_", x$groups))
  )
  if (length(x$groups) == 2L) {
    columns$difference <- partials[[1L]] - partials[[2L]]
    columns[c("lower", "upper")] <- difference_quantiles(x$draws, pairs, c(0.025, 0.975))
  }
  columns$unsettled <- is_unsettled(x, pairs)
  list2DF(columns)
}

# The groups have the same edges in each draw. So the differences are the partial correlations of
# draws with a unit diagonal.
difference_quantiles <- function(draws, pairs, levels) {
  differences <- draws[[1L]]
  apart <- drawn_edges(draws[[2L]])$partial - drawn_edges(draws[[1L]])$partial
  differences$value <- apart * (abs(apart) > SAME_PARTIAL)
  differences$diagonal[] <- 1
  partial_quantiles(differences, pairs, levels)
}

VERDICTS <- c("differs", "undecided", "common")

# For each pair, one of the `VERDICTS`; or NA if it is no edge, with probability `cut`. An edge
# differs if that is probable, and backed by the data on it and on the networks as a whole: the
# prior alone can make it probable.
difference_verdicts <- function(x, cut, bf) {
  check_cut(cut)
  check_bf(bf)
  log_bf <- known_log_bf(x$difference_log_bf)
  verdicts <- ifelse(log_bf < -log(bf), "common", "undecided")
  verdicts[x$difference_probs > cut & pmin(log_bf, x$log_bf) > log(bf)] <- "differs"
  verdicts[x$edge_probs <= cut] <- NA
  verdicts
}

# A Bayes factor that is not known is no evidence either way.
known_log_bf <- function(log_bf) {
  replace(log_bf, is.na(log_bf), 0)
}

# The pairs with one of these `verdicts`, the likeliest to differ first.
pairs_judged <- function(x, verdicts, wanted) {
  pairs <- all_pairs(x$p)
  pairs <- pairs[verdicts[pairs] %in% wanted, , drop = FALSE]
  pairs[order(-round(x$difference_probs[pairs], 3), -x$difference_log_bf[pairs]), , drop = FALSE]
}

# How messages and plots call the groups. A bare number would not be recognised as one.
group_labels <- function(x) {
  groups <- printable(x$groups)
  bare <- all(is_plain_number(groups) | groups %in% c("TRUE", "FALSE"))
  if (bare) paste(printable(c(x$group_name, "group")[1L]), groups) else groups
}

#' The draws of a comparison, for the posterior and bayesplot packages
#'
#' Gives the stored draws of [gwish_compare()] in the formats of the posterior package, with their
#' chains kept apart. `posterior::as_draws_df()` and the other formats take the result.
#'
#' @details
#' | `variable` | names | values |
#' |---|---|---|
#' | `"size"` | `size`, `differences` | the numbers of edges, and of those that differ |
#' | `"partial"` | `partial[a,b,g]` | the partial correlation of `a` and `b` in the group `g` |
#' | `"edge"` | `edge[a,b]` | 1 with their edge, 0 without |
#' | `"differs"` | `differs[a,b]` | 1 if they have an edge that differs |
#' | `"precision"` | `precision[a,b,g]` | the entries of each group's precision matrix |
#' | `"strength"` | `strength[a,g]` | the sum of the sizes of the partial correlations of `a` |
#'
#' @inheritParams as_draws.gwish_search
#' @param x A result of [gwish_compare()].
#' @param ... Nothing more is taken.
#' @return A `draws_array`.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' fit <- gwish_compare(iris, "Species")
#' posterior::summarise_draws(posterior::as_draws(fit, c("size", "differs")))
#' @exportS3Method posterior::as_draws
as_draws.gwish_compare <- function(x, # nolint: object_name_linter.
                                   variable = c("size", "partial"), cut = NULL, ...) {
  if (...length() > 0) {
    abort("`as_draws()` takes only `variable` and `cut` for the result of a comparison.")
  }
  variable <- as_choices(variable, "variable", c(DRAWN_VARIABLES, "differs"))
  first <- x$draws[[1L]]
  by_group <- variable %in% c("partial", "precision")
  each <- sum(variable %in% c("edge", "differs"), length(x$groups) * by_group)
  pairs <- pairs_to_draw(x, cut, count_draws(first) * each)
  names <- draw_labels(colnames(x$edge_probs))
  of_group <- function(draws, group, kind) {
    values <- named_draws(draws, kind, pairs, names)
    `colnames<-`(values, sprintf("%s,%s]", sub("]$", "", colnames(values)), group))
  }
  differs <- function() {
    values <- differing_draws(x$draws, pairs)
    `colnames<-`(values, sprintf("differs[%s,%s]", names[pairs[, 1]], names[pairs[, 2]]))
  }
  values <- lapply(variable, function(kind) {
    switch(kind,
      size = cbind(
        size = as.double(first$count),
        differences = tabulate(drawn_edges(first)$draw[first$differs], count_draws(first))
      ),
      edge = named_draws(first, kind, pairs, names),
      differs = differs(),
      do.call(cbind, Map(of_group, x$draws, draw_labels(x$groups), kind))
    )
  })
  chains_array(do.call(cbind, values), ncol(x$size))
}
