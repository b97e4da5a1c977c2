#' The posterior distribution over graphs
#'
#' Scores graphs by [gwish_evidence()] and a prior on their edges, and turns the scores into
#' posterior probabilities of the graphs and of the edges. With no `graphs`, every graph on up to
#' six variables is scored, so there is no Markov chain and no Monte Carlo error.
#'
#' @details
#' With `graphs`, the probabilities are relative to those graphs: they sum to 1 over them, whatever
#' mass lies elsewhere. A graph that is given more than once counts once. A fit only proposes its
#' graphs: its weights, its prior and its model are not used. To match the defaults of
#' `BDgraph::bdgraph()` in version 2.72, pass `mean = "zero"`, `D = NULL`, `edge_prior = 0.2` and
#' `model = "gaussian"`.
#'
#' Beyond about six variables the graphs that a chain has visited hold little of the posterior, and
#' probabilities relative to them are far too near 0 and 1: use [gwish_search()]. So for a fit, up
#' to 200 graphs that are one edge away from its own are scored too. A warning of class
#' `gwish_coverage` says that they leave the fit's graphs less than 80% of the posterior, or that
#' the fit is of another model than the Gaussian.
#'
#' `tol` and the cap on the work apply to each graph. One that needs sampling takes up to a second
#' by default, so give thousands of large graphs a loose `tol`, such as 0.05.
#'
#' @inheritSection gwish_evidence Data
#' @inheritSection gwish_const Many graphs
#' @inheritParams gwish_evidence
#' @param graphs `NULL` for all graphs; a plain list of graphs, in any of the forms in
#'   [gwish_inputs]; a path of `huge::huge()`; or a fit of `BDgraph::bdgraph()` or
#'   `ssgraph::ssgraph()` with `save = TRUE`.
#' @param ... For `gwish_posterior()`, any of `delta` (one number), `D`, `mean`, `S` and `n`, as in
#'   [gwish_evidence()], and `tol`, `method`, `effort`, `seed` and `threads`, as in
#'   [gwish_const()]. The methods ignore it.
#' @param edge_prior The prior probability of each edge, independently of the others: a number
#'   between 0 and 1, or a matrix with one for each pair of variables. The matrix is symmetric, or
#'   is read from its upper triangle if the lower has one value throughout, such as 0 or `NA`. A 0
#'   rules an edge out, and 1 forces it in. Or `list(a = , b = )`, a beta prior on the probability
#'   that the edges share. `"auto"` is `list(a = 1, b = p)` for `p` variables, as in a search; but
#'   `graphs` that are given are equally likely.
#'
#' @return A list of class `gwish_posterior`, which holds plain R data only:
#'
#' * `edge_probs`: the symmetric matrix of posterior edge probabilities, with a zero diagonal.
#' * `graphs`: a data frame with a row for each graph, the most probable first. Its columns are
#'   * `edges`, `size`: the edges by the numbers of their variables, as in `"1-2 2-4"`, and how
#'     many they are;
#'   * `log_evidence`, `error`, `exact`, `reliable`: the log marginal likelihood and its accuracy,
#'     as in [gwish_details()];
#'   * `log_prior`, `prob`: the log prior probability, and the posterior probability;
#'   * `index`: its first place in the list or the fit's `sample_graphs`; and `name`, if the list
#'     has names.
#' * `exhaustive`: whether every graph was scored.
#' * `coverage`: for a fit, an estimate of the most of the posterior that its graphs can hold.
#' * `n`, `mean`, `delta`, `D`, `edge_prior`, `tol`, `standardize`: as used, with `"auto"` worked
#'   out. `automatic` names the arguments that were `"auto"`.
#' * `row_weights`, `inflation`, and `treatment` if there was any: see [gwish_defaults]. For treated
#'   rows, `log_evidence` serves only to compare the graphs.
#' * `covariates`, `weights`, if there were any: see [gwish_covariates].
#' * `identity`: whether `D` was `NULL`.
#' * `notes`: what was doubtful in the data, as the printout says it.
#'
#' `as.matrix(x, row)` gives the adjacency matrix of the graph in a row of `x$graphs`, and
#' `as.data.frame(x)` gives `x$graphs`.
#'
#' @seealso [gwish_search()] for more variables; [summary.gwish_posterior()],
#'   [plot.gwish_posterior()]
#' @examples
#' x <- iris[101:150, 1:4]
#' posterior <- gwish_posterior(x)
#' posterior
#' round(posterior$edge_probs, 2)
#' best <- as.matrix(posterior)
#' gwish_bf(best, as.matrix(posterior, row = 2), x)
#'
#' # Only some graphs
#' gwish_posterior(x, list(best = best, complete = matrix(1, 4, 4)))
#' @export
gwish_posterior <- function(data, graphs = NULL, ..., edge_prior = "auto", standardize = FALSE,
                            covariates = NULL, weights = NULL, model = c("auto", "gaussian"),
                            id = NULL) {
  likelihood <- as_exact_model(model)
  model <- as_model(
    data, ...,
    standardize = standardize, covariates = covariates, weights = weights, id = id,
    likelihood = likelihood, printout = TRUE, enumerated = is.null(graphs)
  )
  automatic <- automatic_names(list(D = model$D, edge_prior = edge_prior, model = likelihood))
  as_delta(model$delta, single = TRUE)
  model <- with_candidates(model, graphs)
  edge_prior <- if (is_auto(edge_prior) && !is.null(graphs)) 0.5 else edge_prior
  edge_prior <- search_edge_prior(edge_prior, model)
  edges <- model$edges
  log_prior <- log_priors(edges, edge_prior, model$p)
  results <- log_evidences(model, length(model$graphs), model$label, check = FALSE)
  score <- results$value + log_prior
  weight <- exp(score - max(score))
  table <- c(
    list(
      edges = edges$text, size = edges$size, log_evidence = results$value, error = results$error,
      exact = results$exact, reliable = is.na(results$doubt), log_prior = log_prior,
      prob = weight / sum(weight), index = model$index
    ),
    if (!is.null(model$graph_names)) list(name = model$graph_names)
  )
  negligible <- is_negligible(table)
  results$error[negligible] <- 0
  results$doubt[negligible] <- NA
  check_accuracy(results, model$options, model$label)
  coverage <- if (is_fit(graphs)) check_coverage(graphs, model, score, edge_prior) else NA_real_
  probs <- edge_probabilities(edges, table$prob, model)
  result <- structure(
    list(
      edge_probs = probs,
      graphs = list2DF(lapply(table, `[`, order(score, decreasing = TRUE))),
      exhaustive = length(score) == 2^choose(model$p, 2),
      n = model$n, mean = model$mean, delta = model$delta, edge_prior = edge_prior,
      tol = model$options$tol, identity = is.null(model$D), standardize = standardize,
      coverage = coverage, notes = model$notes, automatic = automatic,
      D = if (!is.null(model$D)) `dimnames<-`(dense_scale(model$priors[[1L]]), dimnames(probs))
    ),
    class = "gwish_posterior"
  )
  adjusted <- c(adjustment_fields(model), treatment_fields(model))
  replace(result, names(adjusted), adjusted)
}

NEGLIGIBLE_PROB <- 1e-6

# The graphs that cannot matter, even if each log evidence is off by four errors, or by ten errors
# and 10 more where its error is doubted.
is_negligible <- function(table) {
  score <- table$log_evidence + table$log_prior
  slack <- ifelse(table$reliable, 4 * table$error, 10 * table$error + 10)
  slack[is.na(slack)] <- Inf
  score == -Inf | score + slack < max(score - slack) + log(NEGLIGIBLE_PROB)
}

# One probability, or a symmetric matrix of them in the order of the variables.
as_edge_prior <- function(x, model) {
  if (is.null(dim(x))) {
    if (!is_number(x) || x <= 0 || x >= 1) {
      wanted <- "\"auto\", a number above 0 and below 1, a matrix of probabilities, or a beta prior"
      abort_argument("edge_prior", wanted, x)
    }
    return(as.double(x))
  }
  given <- read_scale(x, "edge_prior")
  x <- matrix(dense_scale(given), given$p, dimnames = list(given$names, given$names))
  diag(x) <- 0
  x <- mirror_upper(x)
  place <- function(faulty) entry_label("edge_prior", which(faulty, TRUE)[1, ], given$names)
  faulty <- is.na(x) | x < 0 | x > 1
  if (any(faulty)) {
    abort("`edge_prior` must hold probabilities, but %s is not one.", place(faulty))
  }
  faulty <- abs(x - t(x)) > 1e-12
  if (any(faulty)) {
    abort("`edge_prior` must be symmetric, but %s differs from its mirror image.", place(faulty))
  }
  # Reordering checks a scale matrix, which must have a positive diagonal.
  diag(x) <- 1
  x <- match_square(x, model, "edge_prior")$values
  diag(x) <- 0
  x
}

# BDgraph reads the upper triangle alone, so its users leave the lower as they made it.
mirror_upper <- function(x) {
  lower <- lower.tri(x)
  if (length(unique(x[lower])) == 1L && (nrow(x) > 2L || x[lower] %in% c(0, NA))) {
    x[lower] <- t(x)[lower]
  }
  x
}

# log P(G) = sum of log(q) over the edges + sum of log(1 - q) over the other pairs; under a beta
# prior, with q integrated out.
log_priors <- function(edges, q, p) {
  if (is.list(q)) {
    return(lbeta(q$a + edges$size, q$b + choose(p, 2) - edges$size) - lbeta(q$a, q$b))
  }
  if (!is.matrix(q)) {
    return(edges$size * log(q) + (choose(p, 2) - edges$size) * log1p(-q))
  }
  by_graph <- function(x) sum_by(as.double(x), edges$graph, length(edges$size))
  pairs <- q[upper.tri(q)]
  q <- q[edges$cell]
  possible <- by_graph(q == 0) == 0 & by_graph(q == 1) == sum(pairs == 1)
  if (!any(possible)) {
    abort("The zeros and ones of `edge_prior` rule out every graph in `graphs`.")
  }
  log_odds <- by_graph(ifelse(q < 1, stats::qlogis(q), 0))
  ifelse(possible, log_odds + sum(log1p(-pairs[pairs < 1])), -Inf)
}

edge_probabilities <- function(edges, prob, model) {
  upper <- matrix(pmin(1, sum_by(prob[edges$graph], edges$cell, model$p^2)), model$p)
  dimnames(upper) <- if (!is.null(model$names)) list(model$names, model$names)
  upper + t(upper)
}

# The sums of `x` in the groups numbered 1 to `count`.
sum_by <- function(x, group, count) {
  sums <- numeric(count)
  sums[unique(group)] <- rowsum(x, group, reorder = FALSE)
  sums
}

#' @rdname gwish_posterior
#' @param x A result of `gwish_posterior()`.
#' @param row A row of `x$graphs`; the first is the most probable graph.
#' @export
as.matrix.gwish_posterior <- function(x, row = 1, ...) {
  if (!is_count(row) || row > nrow(x$graphs)) {
    abort_argument("row", sprintf("one row of `x$graphs`, from 1 to %d", nrow(x$graphs)), row)
  }
  ends <- parse_edges(x$graphs$edges[row])
  adjacency <- 0 * x$edge_probs
  adjacency[rbind(ends, ends[, 2:1])] <- 1
  adjacency
}

#' @rdname gwish_posterior
#' @param row.names,optional As in [as.data.frame()].
#' @export
as.data.frame.gwish_posterior <- function(x,
                                          row.names = NULL, # nolint: object_name_linter.
                                          optional = FALSE, ...) {
  as.data.frame(x$graphs, row.names = row.names, optional = optional)
}
