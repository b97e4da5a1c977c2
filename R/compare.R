#' Do the networks of these groups differ, and where?
#'
#' @description
#' `gwish_compare()` fits one model to 2 to 10 independent groups. Each pair of variables is either
#' no edge, an edge that is common to all groups, or an edge whose weight differs between them. It
#' gives the probability of each, and the Bayes factor that any edge differs, averaged over graphs.
#'
#' Do not subtract two results of [gwish_search()] instead. The smaller group loses more edges, so
#' that finds differences between random halves of one sample.
#'
#' @section The model:
#' Each group is centred and standardised by itself, so groups that differ only in their size, means
#' or variances do not look different. They share a graph, with the priors of [gwish_search()]. An
#' edge differs with the probability `difference_prior`, and its partial correlations then differ by
#' about `difference_scale`. An edge that only some groups have is one that differs.
#'
#' With strongly correlated variables, the noise in each group's standard deviations would itself
#' look like differences. The groups' scales are then drawn together a little, to make up for it.
#'
#' Values may be missing, and columns ordinal, as in [gwish_latent]. With the copula, each group has
#' its own thresholds. Each group has its own regression on any `covariates`, and `weights` apply
#' within the groups: see [gwish_covariates].
#'
#' The groups must be independent: the same people before and after a treatment are not two groups.
#' The evidence that *no* edge differs is against differences of about `difference_scale`, and
#' weakens as that is lowered. Variables that one group measures with more noise have weaker edges
#' there, and that is a difference.
#'
#' @section Rows that are not Gaussian:
#' Their partial correlations vary more from sample to sample than the model expects, which would
#' read as differences. So each group counts as its rows divided by an `inflation`, which is
#' estimated from the fourth moments. Questionnaires have 1.1 to 1.6. Outliers make some pairs vary
#' far more than others, which no single number mends: that gets a [gwish_accuracy] warning, and
#' `model = "copula"` is the cure.
#'
#' `permutations` gives a test that needs no such trust. It shuffles the rows between the groups,
#' and counts how often the Bayes factor is as large as for the true groups. Each takes one short
#' run. The groups keep their own means, variances and thresholds. The test is exact but for the
#' estimating of those, whose effect fades with the rows.
#'
#' From matrices neither is possible. If the data were questionnaire items, see whether the answer
#' holds at `inflation = 1.5`; polychoric or rank correlations need more still.
#'
#' @section Accuracy and limits:
#' The result is `converged` on the terms of [gwish_search()], for the probabilities of edges and of
#' differences alike, and if `log_bf` has a standard error under 0.5, or under a tenth of its size.
#' An edge's log Bayes factor is rough beyond about 8. The same arguments give the same bits on any
#' threads or workers, and R's random numbers are left alone.
#'
#' Variables times groups may be at most 1,000: two groups of 500 variables, or ten of 100.
#'
#' @param data A matrix or data frame with the rows of all groups, as in [gwish_search()].
#' @param group The name of a column of `data`, or a vector, with the group of each row. Unused
#'   levels of a factor are dropped.
#' @param ... In place of `data` and `group`: `S`, a named list with each group's scatter,
#'   covariance or correlation matrix, and `n`, a vector with their numbers of rows. And any of
#'   `delta`, `covariates`, `weights`, `model`, `chains`, `tol`, `effort`, `iter`, `start`, `seed`
#'   and `threads`, as in [gwish_search()]. `start` is a graph, or an earlier comparison, whose
#'   chains then go on.
#' @param edge_prior The prior on the graph, as in [gwish_search()].
#' @param difference_prior The probability that an edge differs; or `list(a = , b = )`, a beta prior
#'   on it, which allows for the number of edges that are looked at. At 0 no edge may differ, and
#'   the Bayes factors are those for a single difference.
#' @param difference_scale About the standard deviation, a priori, of the difference between two
#'   groups' partial correlations on an edge that differs.
#' @param inflation What the rows of each group are divided by, from 1 up. `NULL` estimates it from
#'   `data`, and is 1 for `S`.
#' @param permutations The number of shuffles for a permutation test, such as 999. They are spread
#'   over the threads, and the workers of a `future::plan()`.
#'
#' @return A list of class `gwish_compare`, which `saveRDS()` keeps whole. The matrices have a row
#'   and a column for each variable.
#' * `log_bf`: the log Bayes factor that some edge differs, against none.
#' * `p_value`: that of the permutation test, or `NA`.
#' * `edge_probs`, `edge_error`: the probability that a pair is an edge, and its standard error.
#' * `difference_probs`, `difference_error`: the same, that it is an edge that differs.
#' * `difference_log_bf`: the log Bayes factor that the edge differs, against its being common. It
#'   is the evidence on that edge itself, whatever the number of others that differ.
#' * `partial`: variables by variables by groups: the posterior means of the partial correlations.
#' * `inflation`, `estimated_inflation`: as used; and as the rows suggest, or `NA`.
#' * `size`, `differences`: the numbers of edges, and of those that differ, with a row for each kept
#'   sweep and a column for each chain.
#' * `converged`, `diagnostics`: as in [gwish_search()], with `log_bf_error`, a standard error.
#' * `draws`: for each group, a list as in [gwish_search()], in that group's units. Draw i of every
#'   group is from the same sweep, and `differs` says which of its edges differ.
#' * `groups`, `n`, `missing`: the names of the groups, their rows, and their gaps by variable.
#' * `model`, `p`, `delta`, `edge_prior`, `difference_prior`, `difference_scale`, `permutations`,
#'   `seed`: as used.
#' * `format`, `group_name`, `adjustment`, `outliers`, `notes`, `state`: for the package's own
#'   functions.
#' @seealso For a result: [summary()][summary.gwish_compare], [plot()][plot.gwish_compare],
#'   [as.data.frame()][as.data.frame.gwish_compare] and [as_draws()][as_draws.gwish_compare].
#'   `vignette("groups", "gwishart")` works through a questionnaire.
#' @examples
#' gwish_compare(iris, "Species")
#'
#' # From published correlations
#' S <- lapply(split(iris[1:4], iris$Species), cor)
#' gwish_compare(S = S[2:3], n = c(50, 50))
#'
#' # With a permutation test
#' gwish_compare(swiss[-5], swiss$Catholic > 50, permutations = 99)$p_value
#' @export
gwish_compare <- function(data, group, ..., edge_prior = 0.2, difference_prior = list(a = 1, b = 1),
                          difference_scale = 0.15, inflation = NULL, permutations = 0) {
  given <- compare_arguments(...)
  priors <- mget(COMPARE_PRIORS)
  given <- c(given, priors[intersect(names(priors), names(match.call()))])
  data <- if (!missing(data)) data
  group <- if (!missing(group)) group
  check_permutations(permutations, has_rows = !is.null(data))
  controls <- with_given(COMPARE_CONTROLS, given)
  model <- c(COMPARE_MODEL, priors)
  earlier <- if (inherits(controls$start, "gwish_compare")) controls$start
  if (!is.null(earlier)) {
    check_resumable(earlier, given[["chains"]])
    controls <- with_given(controls, c(given, chains = ncol(earlier$size), seed = earlier$seed))
    model <- with_given(model, unclass(earlier)[c("delta", "model", COMPARE_PRIORS)])
  }
  settings <- do.call(search_settings, controls[names(controls) != "start"])
  model <- with_given(model, given)
  setup <- earlier$state$setup
  if (is.null(earlier) || !is.null(data) || !is.null(model$S)) {
    read <- read_groups(data, group, model)
    setup <- compare_setup(read, model)
  }
  if (!is.null(earlier)) {
    check_same_comparison(earlier$state$setup, setup, model)
  }
  start <- if (is.null(earlier)) start_graph(controls$start, setup) else earlier$state$run
  result <- new_compare(run_search(setup$problem, settings, start), setup, settings, earlier)
  if (permutations > 0) {
    result$p_value <- permutation_p_value(read, result, permutations, settings)
    result$permutations <- permutations
  }
  checked_search(result)
}
