#' The posterior over graphs, from a table of data
#'
#' @description
#' Which variables are directly related, once all the others are accounted for? `gwish_search()`
#' answers with the posterior probability of every edge of a Gaussian graphical model, and with the
#' standard error of each. It runs several Markov chains over graphs until those errors are small,
#' and warns if they do not get there. It takes up to 3,000 variables, and more columns than rows.
#'
#' The model is that of [gwish_evidence()] and `BDgraph::bdgraph()`: Gaussian rows, a G-Wishart
#' prior on their precision matrix K given the graph, and a prior on the graph. Values may be
#' missing, and columns may be ordinal or binary: see [gwish_latent]. By default the priors take
#' their scale from the data, and skewed columns, wild rows and rows that are not independent are
#' allowed for. The printout says what was done, and [gwish_defaults] says how.
#'
#' To compare groups, use [gwish_compare()], and do not subtract two searches. The smaller group
#' loses more edges, so its network looks different, and weaker, even if both are from one law.
#'
#' @section Accuracy:
#' The result is `converged` unless one of these holds. Each gives a [gwish_accuracy] warning.
#'
#' * An edge probability has a standard error above `tol`, or above 0.05 if `tol` is not given.
#'   The errors count the differences between chains, so one that is stuck makes them large.
#' * The chains disagree: R-hat is above 1.1 for an edge, the number of edges or log |K|. R-hat
#'   compares the spread of all chains with the spread within each, and is 1 when they agree.
#' * The run is too short to tell: the number of edges has an effective sample size under 20.
#' * The run is too short for columns that are seldom seen together: see [gwish_latent].
#' * The stand-in can shift an edge probability by more than 2.5 times `tol`, or 0.01 if that is
#'   more; and in any case if by more than 0.05. The chains need the normalizing constant of the
#'   prior millions of times, so they use a formula that is fitted to it during burn-in: the
#'   stand-in. Every run checks it against measured values on fresh graphs. Its shift is not part of
#'   `edge_error`. It is small for a diagonal `D`, and grows with `delta` and the correlations in
#'   `D`.
#'
#' Nor is it `converged` if several columns are determined by others, as total scores are.
#'
#' The verdict counts the *unsettled* edges, whose error or R-hat is too large, and names the worst;
#' `as.data.frame()` marks them all. The other edges of such a run may still be read, unless it says
#' that it is of no use.
#'
#' The same arguments give the same result, to the bit, on any number of threads or workers. R's
#' random numbers are left alone. With a `future::plan()`, the chains are spread over its workers,
#' in the rounds that are long enough to be worth a job (see [gwish_const()]).
#'
#' @section Bayes factors:
#' The Bayes factor of an edge is its posterior odds over its prior odds. Under a beta prior those
#' are the prior odds given the other edges, so that it does not merely measure how sparse the graph
#' is. Each entry of `edge_log_bf` is one of three things.
#'
#' * An estimate. Its standard error is about `edge_error / (prob * (1 - prob))`, and at most 0.4.
#' * A bound, where `edge_bound` is `TRUE`. The truth is further from 0, and may be far further.
#'   Chains that never drop an edge show only that its odds are above some number, which grows with
#'   the length of the run. So strong edges have bounds, and these do not rank them: use `partial`.
#' * `NA`, if the run cannot tell whether it is above or below 0. A longer run resolves more.
#'
#' Pairs that `edge_prior` forbids or forces are seen from one side only. If that leaves up to 20 of
#' them unresolved, further searches set each free in turn. [gwish_bf()] gives the exact Bayes
#' factor of two given graphs, however large.
#'
#' @param data A matrix or data frame with a row for each observation, and `NA` where a value is
#'   missing; or a `mids` object. Leave it out if `S` is given. [gwish_data] says what may be given
#'   as `S`, and how to treat totals, skipped questions, and imputed or repeated rows.
#' @param ... Any of `delta`, `D`, `mean`, `S` and `n`, as in [gwish_evidence()]. `delta` is one
#'   number. A zero `S` with `n = 0` samples the prior.
#' @param edge_prior The prior on the graph: one probability for every edge; a matrix of
#'   probabilities, symmetric or upper triangular, where 0 forbids an edge and 1 forces it; or
#'   `list(a = , b = )`, a beta prior on the probability that the edges share. `"auto"` is
#'   `list(a = 1, b = p)` for `p` variables, which lets the data say how sparse the graph is.
#' @param model `"auto"` takes the copula if a column is ordinal or logical, and otherwise the
#'   Gaussian model; and it [treats the rows][gwish_defaults] as they call for. `"gaussian"` and
#'   `"copula"` take the rows as they are.
#' @param standardize Whether `D` refers to the columns divided by their standard deviations. With
#'   `D = "auto"` it changes nothing but the units of the result's `D`. With a matrix as `D`, give
#'   it: `FALSE` if `D` is in the units of the data. Left out, it then gives a `gwish_scale`
#'   warning, unless the data are standardised already.
#' @param chains The number of chains, up to 64. They start apart, and are compared.
#' @param tol The search stops when every edge probability has this standard error. `NULL` aims at
#'   0.02, but settles for 0.045 once a third of the cap on work is spent.
#' @param effort Multiplies the cap on the work. At 1, that is about 3 seconds of one core for 25
#'   variables, 20 for 100, and 300 for 1,000. Missing and ordinal data add up to 35 seconds.
#' @param iter Instead of `tol` and `effort`: the number of sweeps that each chain keeps, after its
#'   burn-in. One sweep tries every pair of variables twice.
#' @param start A graph to start from: `"empty"`, `"full"`, or any of the forms in [gwish_inputs],
#'   such as a fit of BDgraph. Or an earlier result, whose chains then go on, and whose sweeps are
#'   pooled with the new ones. The data, the priors and `chains` are then those of that result, and
#'   may be left out. If a tighter `tol` needs a better stand-in, it is fitted again, and the
#'   earlier sweeps become burn-in. For data that change inside your own sampler, use
#'   [gwish_step()].
#' @param seed A whole number that picks the random streams, together with the data. `NULL`
#'   takes it from R's stream.
#' @param threads The number of threads, or `"all"`. `NULL` is `getOption("gwishart.threads", 2)`.
#' @inheritParams gwish_evidence
#'
#' @return A list of class `gwish_search`, which `saveRDS()` keeps whole. The matrices have a row
#'   and a column for each variable.
#' * `edge_probs`, `edge_error`: the posterior probability of each edge, and its standard error.
#' * `edge_log_bf`, `edge_bound`: the log Bayes factor for including each edge, and whether it is
#'   only a bound. `edge_evidence` is the same matrix as `edge_log_bf`.
#' * `precision`, `partial`: the posterior means of K, in the units of the data, and of the partial
#'   correlations. Graphs without an edge count with a zero.
#' * `size`: the number of edges, with a row for each kept sweep and a column for each chain.
#' * `converged`: the verdict.
#' * `diagnostics`: the largest `error`, the `tol` aimed at, the largest `rhat`, the effective
#'   sample sizes `ess` of the size and of the slowest undecided edge, the shift from the
#'   `stand_in`, the sweeps of `burn_in` in each chain, and a sentence for each of the `problems`.
#'   The rows of `unsettled` are those pairs, the worst first.
#' * `draws`: up to 2,000 draws of the graph and K, evenly thinned. For each: its `chain`, its
#'   `sweep`, its `count` of edges, and a column of `diagonal`. `from`, `to` and `value` list the
#'   edges of all draws, end to end, with their entries of K.
#' * `model`, `n`, `p`, `delta`, `D`, `edge_prior`, `mean`, `standardize`, `seed`: as used, with
#'   `"auto"` worked out. `automatic` names the arguments that were `"auto"`.
#' * `row_weights`, `inflation`, and `treatment` if there was any: see [gwish_defaults].
#' * `centre`, `missing`: the estimated mean of each column, and its number of missing values.
#' * `covariates`, `weights`, if there were any: see [gwish_covariates].
#' * `format`, `columns`, `id`, `notes`, `state`: for the package's own functions.
#' @seealso For a result: [summary()][summary.gwish_search], [plot()][plot.gwish_search],
#'   [as.data.frame() and as.matrix()][as.data.frame.gwish_search],
#'   [predict()][predict.gwish_search], [as_draws()][as_draws.gwish_search] and [as_bdgraph()].
#'   For a paper: [gwish_centrality()], [gwish_check()], [gwish_sensitivity()] and [gwish_power()].
#'   [gwish_posterior()] is exact for up to six variables.
#' @examples
#' fit <- gwish_search(swiss)
#' round(fit$edge_probs, 2)
#'
#' # Go on until the errors are smaller
#' fit <- gwish_search(start = fit, tol = 0.005)
#' max(fit$edge_error)
#' @export
gwish_search <- function(data, ..., edge_prior = "auto", model = c("auto", "gaussian", "copula"),
                         standardize = TRUE, chains = 4, tol = NULL, effort = 1, iter = NULL,
                         start = NULL, seed = 1L, threads = NULL, covariates = NULL,
                         weights = NULL, id = NULL) {
  given <- search_arguments(...)
  if (!missing(data)) given["data"] <- list(data)
  if (!missing(edge_prior)) given["edge_prior"] <- list(edge_prior)
  if (!missing(model)) given["model"] <- list(model)
  if (!missing(standardize)) given["standardize"] <- list(standardize)
  if (!missing(covariates)) given["covariates"] <- list(covariates)
  if (!missing(weights)) given["weights"] <- list(weights)
  if (!missing(id)) given["id"] <- list(id)
  resumed <- inherits(start, "gwish_search")
  if (resumed) {
    check_resumable(start, if (!missing(chains)) chains)
    chains <- ncol(start$size)
    seed <- if (missing(seed)) start$seed else seed
  }
  settings <- search_settings(chains, tol, effort, iter, seed, threads)
  if (resumed) {
    setup <- resumed_setup(start, given)
  } else {
    setup <- search_setup(given, settings$chains)
    start <- start_graph(start, setup)
  }
  checked_search(search_from(setup, settings, start))
}

# `start` is NULL, a `gwish_graph`, or an earlier result with this `setup`.
search_from <- function(setup, settings, start = NULL) {
  earlier <- if (inherits(start, "gwish_search")) start
  found <- run_search(setup$problem, settings, if (is.null(earlier)) start else earlier$state$run)
  with_pinned_evidence(new_search(found, setup, settings, earlier), settings, found)
}

# The `result`, with a warning unless it has converged.
checked_search <- function(result) {
  if (!result$converged) {
    warn(
      "%s See `?gwish_search`.", paste(result$diagnostics$problems, collapse = " "),
      class = "gwish_accuracy", data = list(error = result$diagnostics$error)
    )
  }
  result
}
