#' Marginal likelihoods and Bayes factors of graphs
#'
#' @description
#' The rows of `data` are independent Gaussian vectors whose precision matrix has the G-Wishart
#' prior with `delta` and `D`. `gwish_evidence()` gives the log marginal likelihood of a graph.
#'
#' `gwish_bf()` gives the log Bayes factor of `g1` against `g2`: above 0, the data favour `g1`. The
#' prime pieces that the graphs share cancel without being computed, so it is quicker and more
#' accurate than the difference of two evidences.
#'
#' @section The mean:
#' For \eqn{n} rows \eqn{x_i} of \eqn{p} variables, `mean = "zero"` takes the data as given, as
#' BDgraph does. With \eqn{S = \sum x_i x_i^T}{S = sum of x_i x_i'}, the log evidence is
#' \deqn{-\frac{np}{2} \log 2\pi + \log C_G(\delta + n, D + S) - \log C_G(\delta, D).}{
#'   -(n p / 2) log(2 pi) + log C_G(delta + n, D + S) - log C_G(delta, D).}
#'
#' `mean = "unknown"` integrates the mean out under the flat prior of density 1, which leaves
#' \eqn{n - 1} degrees of freedom. With
#' \eqn{S = \sum (x_i - \bar x)(x_i - \bar x)^T}{S = sum of (x_i - xbar)(x_i - xbar)'}, it is
#' \deqn{-\frac{(n - 1)p}{2} \log 2\pi - \frac{p}{2} \log n + \log C_G(\delta + n - 1, D + S) -
#'   \log C_G(\delta, D).}{-((n - 1) p / 2) log(2 pi) - (p / 2) log(n)
#'   + log C_G(delta + n - 1, D + S) - log C_G(delta, D).}
#' The flat prior is improper. Its height cancels between graphs, but an evidence with an unknown
#' mean cannot be compared with one whose mean is zero.
#'
#' @section Data:
#' There may be more columns than rows. A column that is not numeric, is constant, or has a missing
#' or infinite value is an error that names it. [gwish_search()] takes missing values, and ordinal
#' and binary columns. [gwish_inputs] says how tables from files are read.
#'
#' With `D = "auto"` the prior takes its scale from the data, so their units change no Bayes factor
#' or posterior probability. Any other `D` is taken as meant: `NULL`, the identity, suits variables
#' whose variances are near 1, or `standardize = TRUE`.
#'
#' An evidence is the Gaussian density of the rows as they are. [gwish_bf()] and [gwish_posterior()]
#' first allow for skewed columns, wild rows and rows that are not independent, as a search does:
#' see [gwish_defaults]. With `model = "gaussian"` they do not, and a log Bayes factor is then
#' always the difference of two log evidences.
#'
#' If the columns have names, each graph and `D` that has names is matched to them, and must have
#' the same ones. A graph or `D` without names is taken in the order of the columns.
#'
#' In a loop over graphs, pass `S` and `n`, so that the data are not summed again at each call.
#'
#' @inheritSection gwish_const Many graphs
#' @param g A graph, in any of the forms in [gwish_inputs], or a plain list of graphs.
#' @param g1,g2 Two graphs on the same variables, or plain lists of them. For a list of the graphs
#'   that are one edge away from the other, the prior's ratios are found together: see
#'   [gwish_ratio()].
#' @param data A numeric matrix, data frame or time series with a row for each observation, or a
#'   `sim` of BDgraph or huge. Leave it out if `S` is given.
#' @param delta The degrees of freedom of the prior, BDgraph's `df.prior`: any number above 0. May
#'   be a vector; with a list of graphs, one value or one for each graph.
#' @param D The scale matrix of the prior. `"auto"` is a diagonal one that suits the data (see
#'   [gwish_defaults]), and `NULL` is the identity.
#' @param ... Any of `tol`, `method`, `effort`, `seed` and `threads`, as in [gwish_const()]; `tol`
#'   applies to each whole result. For `gwish_bf()`, also `delta`, `D`, `mean`, `S` and `n`.
#' @param mean Whether the mean of the rows is `"unknown"` or `"zero"`. See below.
#' @param S,n In place of `data`: the matrix of sums of squares and products, and the number of
#'   rows. `S` is used as given, so it must be `(n - 1) * cov(x)` for an unknown mean, and
#'   `crossprod(x)` for a zero mean. It is not a covariance matrix. Either way `n` is `nrow(x)`.
#'   For weighted rows `n` may be fractional, and for none it is 0. With an unknown mean it is 0 or
#'   at least 1. See [gwish_data].
#' @param log Whether to return the logarithm.
#' @param standardize Whether to divide each column by its standard deviation. The result is that of
#'   `scale(data)`; with `mean = "zero"`, nothing is centred, and it is that of
#'   `scale(data, center = FALSE)`. `D` then refers to the standardised columns.
#' @param model `"auto"` [treats the rows][gwish_defaults] as they call for, and `"gaussian"` takes
#'   them as they are.
#' @param id The independent units, such as persons, if each has several rows: the name of a column
#'   of `data`, which then leaves the network, or a value for each row. Left out, it is the first
#'   factor among the `covariates` that has ten levels or more. See [gwish_defaults].
#' @param details Whether to return the error too.
#' @param covariates What to adjust for: a one-sided formula on columns of `data`, which then leave
#'   the network; or a table with the same rows. See [gwish_covariates].
#' @param weights Sampling weights: a number for each row, or the name of a column of `data`. They
#'   give a pseudo-posterior: see [gwish_covariates].
#'
#' @return A number, or a vector with one for each `delta` or graph; with `details = TRUE`, a
#'   [gwish_estimate]. A value that misses its accuracy comes with a [gwish_accuracy] warning.
#' @seealso [gwish_posterior()] for posterior probabilities.
#' @examples
#' x <- scale(iris[101:150, 1:4])
#' cycle <- matrix(0, 4, 4)
#' cycle[cbind(c(1, 1, 2, 3), c(2, 3, 4, 4))] <- 1
#' complete <- matrix(1, 4, 4)
#'
#' gwish_evidence(list(cycle = cycle, complete = complete), x)
#' gwish_evidence(cycle, S = 49 * cov(x), n = 50)
#'
#' # How far the Bayes factor depends on the prior
#' gwish_bf(cycle, complete, x, delta = c(1, 3, 10))
#' @export
gwish_evidence <- function(g, data, delta = 3, D = "auto", ..., mean = c("unknown", "zero"),
                           S = NULL, n = NULL, log = TRUE, standardize = FALSE, details = FALSE,
                           covariates = NULL, weights = NULL) {
  check_flag(log, "log")
  check_flag(details, "details")
  check_no_treatment(...names())
  model <- as_model(
    data, delta, D, ...,
    mean = mean, S = S, n = n, standardize = standardize, covariates = covariates, weights = weights
  )
  graphs <- read_graphs(g, model$names)
  names <- NULL
  if (is.object(graphs)) {
    matched <- match_model(model, list(graphs), function(i) "g")
    results <- log_evidences(matched, length(model$delta), delta_label(model$delta))
  } else {
    count <- count_values(graphs, model$delta)
    label <- function(i) list_label(graphs, min(i, length(graphs)))
    results <- log_evidences(match_model(model, graphs, label), count, label)
    names <- if (count == length(graphs)) names(graphs)
  }
  as_estimate(results, "marginal likelihood", model$delta, log, details, model$options$tol, names)
}

#' @rdname gwish_evidence
#' @export
gwish_bf <- function(g1, g2, data, ..., log = TRUE, standardize = FALSE, details = FALSE,
                     covariates = NULL, weights = NULL, model = c("auto", "gaussian"), id = NULL) {
  check_flag(log, "log")
  check_flag(details, "details")
  model <- as_model(
    data, ...,
    standardize = standardize, covariates = covariates, weights = weights, id = id,
    likelihood = as_exact_model(model)
  )
  sides <- read_sides(g1, g2, model$names)
  given <- c(sides, list(delta = model$delta))
  count <- count_recycled(given)
  sizes <- lengths(sides)
  model <- match_model(model, unname(c(sides$g1, sides$g2)), function(k) {
    if (k <= sizes[1L]) element_label(given, "g1", k) else element_label(given, "g2", k - sizes[1L])
  })
  graph <- rbind(rep_len(seq_len(sizes[1L]), count), sizes[1L] + rep_len(seq_len(sizes[2L]), count))
  if (count > 1L && sum(sizes == 1L) == 1L) {
    centre <- model$graphs[[graph[sizes == 1L, 1L]]]
    model$options <- around_centre(model$options, centre, model$graphs, model$delta)
  }
  results <- evaluate_updates(
    model,
    sum = rep(seq_len(count), each = 2L), sign = c(1, -1), graph = graph,
    delta = rep(rep_len(model$delta, count), each = 2L), label = value_label(given),
    spread = count > 1L
  )
  as_estimate(
    results, "Bayes factor of `g1` against `g2`", model$delta, log, details, model$options$tol,
    recycled_names(given, count)
  )
}

check_no_treatment <- function(names) {
  given <- intersect(c("model", "id"), names)
  if (length(given) > 0L) {
    abort(
      paste(
        "`%s` does not apply: an evidence is the Gaussian density of independent rows. To compare",
        "graphs on other rows, use `gwish_bf()` or `gwish_posterior()`."
      ),
      given[1L]
    )
  }
}

# The results of `evaluate_sums()` for `count` evidences; graphs and `delta` are recycled.
log_evidences <- function(model, count, label, check = TRUE) {
  results <- evaluate_updates(
    model,
    sum = seq_len(count), sign = 1, graph = seq_along(model$graphs), delta = model$delta,
    label = label, spread = length(model$graphs) > 1L, check = check
  )
  # The factors of the likelihood that hold no K; integrating the means out gives |X'X|^(-p/2) for
  # the design X, which without covariates is a column of ones.
  of_mean <- 0
  if (model$mean == "unknown" && model$n > 0) {
    of_mean <- if (is.null(model$adjustment)) log(model$n) else model$adjustment$log_det
  }
  results$value <- results$value - model$p / 2 * (model$df * log(2 * pi) + of_mean)
  results
}

# As `evaluate_sums()`, with log C(delta + df, D + S) - log C(delta, D) for each term.
evaluate_updates <- function(model, sum, sign, graph, delta, ...) {
  updated <- function(prior) list(prior, list(p = model$p, values = add_scale(model$S, prior)))
  scales <- do.call(c, lapply(model$priors, updated))
  prior <- if (length(model$priors) == 1L) 1L else match(delta, unique(model$delta))
  withCallingHandlers(
    evaluate_sums(
      model$graphs, scales, model$options, rbind(delta, delta + model$df),
      sum = rep(sum, each = 2L), sign = rbind(-sign, sign), graph = rep(graph, each = 2L),
      scale = rbind(2L * prior - 1L, 2L * prior), graph_label = model$label, ...
    ),
    gwish_indefinite = function(error) blame_data(error, model)
  )
}

# Where D is positive definite and D + S is not, D has been lost in the rounding of a singular S.
blame_data <- function(error, model) {
  vertices <- error$vertices
  D <- dense_scale(model$priors[[1L]])[vertices, vertices, drop = FALSE]
  if (has_cholesky(stats::cov2cor(D) - diag(1e-12, nrow(D)))) {
    abort(
      paste(
        "`D + S` is singular at double precision on the variables %s: they are collinear, and on a",
        "scale that dwarfs `D`. Rescale the data, as with `scale()`, or give a `D` on their scale."
      ),
      enumerate(vertex_labels(vertices, model$names)),
      class = "gwish_indefinite", data = error[c("vertices", "index")]
    )
  }
}
