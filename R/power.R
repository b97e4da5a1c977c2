#' How many rows does a study need?
#'
#' Takes a network as the truth, draws studies of each size from it, and searches each one. The
#' result says how much of the network such a study would find, how much of what it finds would be
#' false, and how many of the absent edges it could rule out.
#'
#' @details
#' For a search, the truth is its selected network: the edges of probability above `cut`, with their
#' mean partial correlations. If no normal law has exactly those, it is the law with that graph and
#' the fit's correlations on its edges. The studies are like the fit's own: the same model and
#' priors, the copula's levels in the same proportions, and gaps in the same patterns, which fall on
#' the rows by chance. Covariates, weights and the design effect cost the same share of the rows as
#' in the fit. Under the copula all rows have average covariates, which flatters an item that they
#' nearly determine.
#'
#' A pilot study misses the weak edges, and overstates those that it finds. So its network is easier
#' to recover than the real one, and the figures are on the hopeful side. To plan for edges of a
#' given size, pass a matrix.
#'
#' The searches are short, with `tol = 0.05` and two chains, as their errors average out. With a
#' `future::plan()`, they are spread over its workers.
#'
#' @param fit A result of [gwish_search()]. Or a symmetric matrix of partial correlations, with 0
#'   for no edge and 0 or 1 on its diagonal, for complete Gaussian data.
#' @param n The numbers of rows to try.
#' @param replications The number of studies of each size.
#' @inheritParams summary.gwish_search
#' @param ... Priors and controls for the searches: `edge_prior`, `delta`, `D`, `chains`, `tol`,
#'   `effort`, `iter` and `threads`. The priors are by default those of `fit`.
#' @inheritParams gwish_check
#' @return A data frame of class `gwish_power`, with a row for each `n`, and means over the studies:
#' * `sensitivity`: the share of the true edges that are selected.
#' * `false_discovery`: the share of the selected edges that are false; 0 if none is selected.
#' * `ruled_out`: the share of the absent edges that have a Bayes factor below `1 / bf`.
#'
#' Pairs that the prior forbids or forces are not counted, and a share of no pairs is `NA`. The
#' attribute `studies` has the same columns for each study, and whether its search `converged`.
#' `plot()` draws the means, with the range of the middle 80% of the studies.
#' @examples
#' # A chain of five variables, with partial correlations of 0.2
#' chain <- 0.2 * (abs(outer(1:5, 1:5, "-")) == 1)
#' power <- gwish_power(chain, n = c(100, 300, 1000), replications = 10)
#' power
#' plot(power)
#' @export
gwish_power <- function(fit, n, replications = 20, cut = 0.5, bf = 10, ..., seed = 1L) {
  check_cut(cut)
  check_bf(bf)
  given <- named_arguments(..., allowed = c(PRIORS, setdiff(CONTROLS, "seed")))
  truth <- if (inherits(fit, "gwish_search")) truth_of_fit(fit, cut) else truth_of_matrix(fit)
  check_study_sizes(if (!missing(n)) n, truth)
  if (!is_count(replications)) {
    abort_argument("replications", "a whole number above 0", replications)
  }
  priors <- intersect(names(given), PRIORS)
  truth$arguments[priors] <- given[priors]
  controls <- study_controls(given)
  sizes <- rep(as.double(n), each = replications)
  seeds <- with_stream(as_seed(seed), sample.int(.Machine$integer.max - 1L, replications))
  jobs <- Map(function(n, seed) {
    list(truth, n, do.call(search_settings, c(controls, seed = seed)), cut, bf)
  }, sizes, seeds)
  studies <- data.frame(n = sizes, do.call(rbind, map_workers("judge_study", jobs)))
  studies$converged <- studies$converged == 1
  warn_unsettled_studies(studies)
  means <- lapply(studies[POWER_SHARES], function(x) colMeans(matrix(x, replications)))
  structure(
    data.frame(n = as.vector(n), means),
    class = c("gwish_power", "data.frame"), format = POWER_FORMAT, studies = studies
  )
}

POWER_FORMAT <- 1L
POWER_SHARES <- c("sensitivity", "false_discovery", "ruled_out")

# A study in which some column has one value throughout is drawn again, this many times at most.
MOST_REDRAWS <- 50L

# A truth has the `precision` of its rows, the `arguments` of its searches, and the `share` of a row
# that counts. That of a fit has the `scales` of its columns, and any `gaps` of its table.
truth_of_fit <- function(fit, cut) {
  warn_if_unconverged(fit)
  data <- held_setup(fit)$problem$data
  graph <- as.matrix(fit, cut) == 1
  K <- (diag(fit$p) - fit$partial * graph) * tcrossprod(sqrt(diag(fit$precision)))
  if (!is_well_conditioned(K)) {
    K <- precision_on_graph(chol2inv(chol(fit$precision)), graph)
  }
  dimnames(K) <- dimnames(graph)
  # The studies are drawn as the treated rows are, so they need no treatment.
  arguments <- replace(fit_arguments(fit), "model", fit$model)
  scales <- replace(column_scales(fit), c("scores", "tails"), NULL)
  counted <- c(fit[["covariates"]]$df + 1, fit[["weights"]]$effective)
  list(
    precision = K, arguments = arguments, scales = scales,
    share = (if (length(counted) > 0L) counted[1L] / fit$n else 1) / fit_inflation(fit),
    gaps = if (anyNA(data$values)) is.na(data$values)
  )
}

check_partial_matrix <- function(x) {
  if (!is.matrix(x) || !is.numeric(x) || nrow(x) != ncol(x) || nrow(x) < 2L) {
    abort_argument("fit", "a result of `gwish_search()`, or a square matrix of numbers", x)
  }
  sound <- all(is.finite(x), abs(x) <= 1 + 1e-8, round(abs(diag(x)), 8) %in% 0:1)
  if (!sound || !isSymmetric(unname(x), tol = 1e-6)) {
    abort(paste(
      "As a matrix, `fit` must hold partial correlations: symmetric, between -1 and 1, and with 0",
      "or 1 on its diagonal. For a precision matrix `K`, pass `-cov2cor(K)`."
    ))
  }
}

truth_of_matrix <- function(x) {
  if (is.data.frame(x) || is_matrix_package(x)) {
    x <- as.matrix(x)
  }
  check_partial_matrix(x)
  check_search_size(nrow(x), "fit")
  K <- -(x + t(x)) / 2
  diag(K) <- 1
  # What solve() leaves of a zero is no edge.
  K[abs(K) < 1e-10] <- 0
  if (!is_well_conditioned(K)) {
    abort(paste(
      "No normal law has the partial correlations of `fit`: together they are too strong. Weaken",
      "them, or check that they are not plain correlations."
    ))
  }
  list(precision = K, arguments = list(model = "gaussian"), share = 1)
}

# The precision matrix with the zeros of `graph` whose inverse has the `covariance` on its edges and
# diagonal, by regressing each vertex in turn on its neighbours.
precision_on_graph <- function(covariance, graph) {
  spread <- sqrt(diag(covariance))
  target <- fitted <- stats::cov2cor(covariance)
  for (pass in seq_len(1000L)) {
    before <- fitted
    for (v in seq_len(ncol(graph))) {
      near <- which(graph[, v])
      slopes <- if (length(near) > 0L) solve(fitted[near, near], target[near, v]) else numeric()
      fitted[v, -v] <- fitted[-v, v] <- fitted[-v, near, drop = FALSE] %*% slopes
    }
    if (max(abs(fitted - before)) < 1e-12) break
  }
  chol2inv(chol(fitted)) * (graph + diag(ncol(graph))) / tcrossprod(spread)
}

check_study_sizes <- function(n, truth) {
  if (!is.numeric(n) || length(n) == 0L || !all(vapply(n, is_count, NA)) || any(n < 5)) {
    abort_argument("n", "one or more whole numbers of rows, each at least 5", n)
  }
  if (needs_table(truth)) {
    check_simulated_size(max(n), nrow(truth$precision))
  }
}

needs_table <- function(truth) {
  !is.null(truth$scales$columns) || !is.null(truth$gaps)
}

study_controls <- function(given) {
  controls <- list(
    chains = 2, tol = if (is.null(given[["iter"]])) NOTABLE_ERROR, effort = 1, iter = NULL,
    threads = NULL
  )
  changed <- intersect(names(given), names(controls))
  controls[changed] <- given[changed]
  controls
}

# Draws one study, searches it, and holds what that finds against the `truth`.
judge_study <- function(truth, n, settings, cut, bf) {
  study <- with_stream(settings$seed, draw_study(truth, max(n * truth$share, 2)))
  setup <- search_setup(c(study, truth$arguments), checks = FALSE)
  # Not `search_from()`, which would go on to set free the pinned pairs that are not counted here.
  found <- pair_verdicts(new_search(run_search(setup$problem, settings, NULL), setup, settings), bf)
  free <- EVIDENCE[found$code] != "fixed"
  real <- truth$precision[all_pairs(nrow(truth$precision))][free] != 0
  selected <- found$prob[free] > cut
  share <- function(x) if (length(x) > 0L) mean(x) else NA_real_
  c(
    sensitivity = share(selected[real]),
    false_discovery = if (any(selected)) mean(!real[selected]) else 0,
    ruled_out = share(EVIDENCE[found$code[free][!real]] == "against"), converged = found$converged
  )
}

# The arguments of a search that give it the data of one study.
draw_study <- function(truth, n) {
  K <- truth$precision
  if (!needs_table(truth)) {
    S <- normal_scatter(K, n - !identical(truth$arguments$mean, "zero"))
    return(list(S = `dimnames<-`(S, dimnames(K)), n = n))
  }
  n <- round(n)
  for (attempt in seq_len(MOST_REDRAWS)) {
    table <- simulated_table(truth$scales, K, n)
    if (!is.null(truth$gaps)) {
      gaps <- truth$gaps[sample.int(nrow(truth$gaps), n, replace = TRUE), , drop = FALSE]
      table[] <- lapply(seq_along(table), function(v) replace(table[[v]], gaps[, v], NA))
    }
    varies <- vapply(table, function(x) length(unique(x[!is.na(x)])) > 1L, NA)
    if (all(varies)) {
      return(list(data = table))
    }
  }
  abort(
    "With %s, some column, such as `%s`, hardly ever has two different values. Raise `n`.",
    count_of(n, "row"), printable(names(table)[!varies][1L])
  )
}

# A few short searches in many will miss their target, which does the means no harm.
warn_unsettled_studies <- function(studies) {
  failed <- sum(!studies$converged)
  if (failed > nrow(studies) / 4) {
    warn(
      "%d of the %d searches did not converge, so the shares may be off. Raise `effort`.",
      failed, nrow(studies),
      class = "gwish_accuracy"
    )
  }
}

#' @rdname gwish_power
#' @param x A result of `gwish_power()`.
#' @export
plot.gwish_power <- function(x, ...) {
  studies <- attr(x, "studies")
  if (is.null(studies) || !all(c("n", POWER_SHARES) %in% names(x))) {
    abort("This needs a result of `gwish_power()` with all its columns, or some of its rows.")
  }
  titles <- c("True edges found", "Found edges that are false", "Absent edges ruled out")
  rows <- Map(POWER_SHARES, titles, f = function(share, title) {
    bounds <- vapply(x$n, function(n) {
      stats::quantile(studies[[share]][studies$n == n], c(0.1, 0.9), na.rm = TRUE, names = FALSE)
    }, numeric(2L))
    data.frame(
      label = vapply(x$n, count_of, "", "row"), panel = title, estimate = x[[share]],
      lower = bounds[1L, ], upper = bounds[2L, ]
    )
  })
  axis <- list(title = "Mean share, and the middle 80% of the studies", limits = c(0, 1))
  draw_intervals(do.call(rbind, rows), plot_style(...), axis)
  invisible(x)
}

#' @export
`[.gwish_power` <- function(x, ...) {
  with_attributes_of(NextMethod(), x, c("format", "studies"))
}

#' @export
print.gwish_power <- function(x, digits = 2, ...) {
  print_rounded(x, digits)
  invisible(x)
}
