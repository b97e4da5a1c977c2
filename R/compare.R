#' Do the networks of these groups differ, and where?
#'
#' @description
#' `gwish_compare()` fits one model to 2 to 50 groups. Each pair of variables is either
#' no edge, an edge that is common to all groups, or an edge whose weight differs between them. It
#' gives the probability of each, and the Bayes factor that any edge differs, averaged over graphs.
#'
#' Do not subtract two results of [gwish_search()] instead. The smaller group loses more edges, so
#' that finds differences between random halves of one sample.
#'
#' @section The model:
#' What the groups share, or do not, is partial correlations. Each group has its own means and
#' variances, so groups that differ only in those, or in their size, do not look different. They
#' share a graph, with the default priors of [gwish_search()]. An edge differs with the probability
#' `difference_prior`, and its partial correlations then differ by about `difference_scale`. An edge
#' that only some groups have is one that differs.
#'
#' Values may be missing, and columns ordinal, as in [gwish_latent]. With the copula, each group has
#' its own thresholds. Each group has its own regression on any `covariates`, and `weights` apply
#' within the groups: see [gwish_covariates].
#'
#' The evidence that *no* edge differs is against differences of about `difference_scale`, and
#' weakens as that is lowered. Variables that one group measures with more noise have weaker edges
#' there, and that is a difference.
#'
#' @section Rows that are not Gaussian:
#' Their partial correlations vary more from sample to sample than the model expects, which would
#' read as differences. So `model = "auto"` takes normal scores and weights down far rows where the
#' data call for that, as in [gwish_search()]. It does so within each group, and takes the same
#' steps in all. Under any `model`, the rows then count as their number over an `inflation`: the
#' variance of a difference between the groups' partial correlations, over its value for independent
#' Gaussian rows. Questionnaires have 1.1 to 1.6. The result is then no exact posterior, but one
#' whose spread has been calibrated. The printout says in one line what was done.
#'
#' `permutations` gives a test that needs no such trust. It shuffles the rows between the groups,
#' and counts how often the Bayes factor is as large as for the true groups. Each takes one short
#' run. The groups keep their own means, variances and thresholds. The test is exact but for the
#' estimating of those, whose effect fades with the rows.
#'
#' From matrices neither is possible. If the data were questionnaire items, see whether the answer
#' holds at `inflation = 1.5`; polychoric or rank correlations need more still.
#'
#' @section Persons with several rows:
#' Persons have networks of their own, so any two sets of persons differ a little, however many rows
#' each gives. With `id`, persons are what is counted in the `inflation`, and what `permutations`
#' shuffles. The question is then whether the groups' populations differ.
#'
#' * If each person is in one group, whole persons are shuffled between the groups. To compare the
#'   networks *within* persons, as for diaries, pass `covariates = ~ factor(id)`, which implies
#'   `id`.
#' * If persons are in several groups, as before and after a treatment, the comparison is *paired*:
#'   what a person brings to all groups alike does not count against a difference, and the groups
#'   are shuffled within each person. The `inflation` is that of the differences, and at least 1.
#'   Whether a pair is an edge at all is another question, for which each person counts once. So
#'   `edge_probs` then come from a second run; `size` and the `draws` are those of the first.
#'
#' @section Accuracy and limits:
#' The result is `converged` on the terms of [gwish_search()], for the probabilities of edges and of
#' differences alike, and if `log_bf` has a standard error under 0.5, or under a tenth of its size.
#' A Bayes factor beyond what the run resolves is given as a bound, and printed with `>`. The same
#' arguments give the same bits on any threads or workers, and R's random numbers are left alone.
#'
#' Variables times groups may be at most 1,000: two groups of 500 variables, or fifty of 20.
#'
#' A comparison that version 0.3.0 stored opens and prints as it was. Its model misjudged strong
#' edges, so it should be fitted again, and cannot be a `start`.
#'
#' @param data A matrix or data frame with the rows of all groups, as in [gwish_search()].
#' @param group The name of a column of `data`, or a vector, with the group of each row. Unused
#'   levels of a factor are dropped.
#' @param ... In place of `data` and `group`: `S`, a named list with each group's scatter,
#'   covariance or correlation matrix, and `n`, a vector with their numbers of rows. And any of
#'   `delta`, `covariates`, `weights`, `model`, `chains`, `tol`, `effort`, `iter`, `start`, `seed`
#'   and `threads`, as in [gwish_search()]. `start` is a graph, or an earlier comparison, whose
#'   chains then go on.
#' @param id The name of a column of `data`, or a vector, with the person or other independent unit
#'   of each row. Without it, that is the first factor of ten or more levels among the `covariates`.
#' @param edge_prior The prior on the graph, as in [gwish_search()]. `"auto"` is
#'   `list(a = 1, b = p)`, for p variables.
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
#' * `log_bf`: the log Bayes factor that some edge differs, against none. If `log_bf_bound` is
#'   `TRUE`, it is at least this.
#' * `p_value`: that of the permutation test, or `NA`.
#' * `edge_probs`, `edge_error`: the probability that a pair is an edge, and its standard error.
#' * `difference_probs`, `difference_error`: the same, that it is an edge that differs.
#' * `difference_log_bf`: the log Bayes factor that the edge differs, against its being common. It
#'   is the evidence on that edge itself, whatever the number of others that differ. Where
#'   `difference_bound` is `TRUE` the true value is further from zero; where nothing is known it is
#'   `NA`.
#' * `partial`: variables by variables by groups: the posterior means of the partial correlations.
#' * `inflation`, `estimated_inflation`: as used; and as the rows suggest, or `NA`.
#' * `row_weights`: the weight that `model = "auto"` gave each row of `data`; 1 if it gave none.
#' * `size`, `differences`: the numbers of edges, and of those that differ, with a row for each kept
#'   sweep and a column for each chain.
#' * `converged`, `diagnostics`: as in [gwish_search()], with `log_bf_error`, a standard error.
#' * `draws`: for each group, a list as in [gwish_search()], in that group's units. Draw i of every
#'   group is from the same sweep, and `differs` says which of its edges differ.
#' * `groups`, `n`, `missing`: the names of the groups, their rows, and their gaps by variable.
#' * `model`, `p`, `delta`, `edge_prior`, `difference_prior`, `difference_scale`, `permutations`,
#'   `seed`: as used.
#' * `format`, `group_name`, `adjustment`, `treatment`, `outliers`, `automatic`, `notes`, `state`:
#'   for the package's own functions.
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
#'
#' # The same 200 persons at two times
#' before <- matrix(rnorm(800), 200) + rnorm(200)
#' after <- before + matrix(rnorm(800), 200) + rnorm(200)
#' gwish_compare(rbind(before, after), rep(1:2, each = 200), id = rep(1:200, 2))
#' @export
gwish_compare <- function(data, group, ..., id = NULL, edge_prior = "auto",
                          difference_prior = list(a = 1, b = 1), difference_scale = 0.15,
                          inflation = NULL, permutations = 0) {
  given <- compare_arguments(...)
  priors <- mget(COMPARE_PRIORS)
  given <- c(given, priors[intersect(names(priors), names(match.call()))])
  data <- if (!missing(data)) data
  group <- if (!missing(group)) group
  check_permutations(permutations, has_rows = !is.null(data))
  controls <- with_given(COMPARE_CONTROLS, given)
  model <- c(COMPARE_MODEL, priors, list(id = id))
  earlier <- if (inherits(controls$start, "gwish_compare")) controls$start
  if (!is.null(earlier)) {
    check_not_outdated(earlier)
    check_resumable(earlier, given[["chains"]])
    controls <- with_given(controls, c(given, chains = ncol(earlier$size), seed = earlier$seed))
    model <- with_given(model, unclass(earlier)[c("delta", "model", COMPARE_PRIORS)])
    model[earlier$automatic] <- "auto"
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
  result <- with_pooled_edges(result, settings)
  if (permutations > 0) {
    result$p_value <- permutation_p_value(read, result, permutations, settings)
    result$permutations <- permutations
  }
  checked_search(result)
}
