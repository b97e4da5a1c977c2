# Weights for heavy tails and wild rows: those of a multivariate t law, fitted by the EM algorithm
# (Lange, Little and Taylor, JASA 84, 1989). A row at the squared distance d in k dimensions has the
# weight (nu + k) / (nu + d), where nu is the law's degrees of freedom.

TAILS_RANGE <- c(1, 1000)

# Twice the log likelihood ratio above which the t law is preferred to the normal.
TAILS_EVIDENCE <- 10

# The weights are final once no row's logarithm moves by more than `step`, or after `rounds`.
TAILS_EM <- list(step = 0.05, rounds = 12L)

# A fit of the `tables`, as from `plain_fit()`. It has `tails` unless the normal law will do.
fit_tails <- function(tables) {
  weights <- lapply(tables, starting_weights)
  sampling <- unlist(lapply(tables, `[[`, "weights"), use.names = FALSE)
  for (round in seq_len(TAILS_EM$rounds)) {
    groups <- Map(fit_rows, tables, weights)
    pooled <- function(of) unlist(lapply(groups, of), use.names = FALSE)
    law <- fit_t(pooled(scaled_distances), pooled(function(x) x$dimensions), sampling)
    if (law$evidence < TAILS_EVIDENCE) {
      return(list(groups = groups))
    }
    before <- unlist(weights, use.names = FALSE)
    weights <- Map(t_weights, groups, tables, list(law))
    if (max(abs(log(unlist(weights, use.names = FALSE) / before))) < TAILS_EM$step) break
  }
  list(groups = Map(replace, groups, "weights", lapply(weights, list)), tails = law$tails)
}

# One row can be so wild that the regressions fit it, which hides it. So a row starts at the size of
# the median row if its mean square, on a logarithmic scale, is this many deviations above that
# one's.
GROSS_DEVIATIONS <- 3.5

starting_weights <- function(rows) {
  free <- rows$values[, !rows$tied, drop = FALSE]
  probe <- evenly(nrow(free), 1000L)
  weights <- rep(1, nrow(free))
  # Wild rows move the regression on the covariates too, so that is fitted again without them.
  for (pass in seq_len(TAILS_EM$rounds * (ncol(free) > 0L))) {
    x <- less_covariates(rows, free, weights)
    medians <- function(y) rep(column_medians(y[probe, , drop = FALSE]), each = nrow(y))
    x <- abs(x - rows$centre * medians(x))
    size <- log(rowMeans((x / medians(x))^2, na.rm = TRUE) / rows$spare)
    seen <- is.finite(size)
    size <- size - stats::median(size[seen])
    gross <- which(seen & size > max(GROSS_DEVIATIONS * stats::mad(size[seen]), log(2)))
    before <- weights
    weights <- replace(rep(1, nrow(x)), gross, pmax(exp(-size[gross]), 1e-300))
    if (is.null(rows$design) || all(weights > before / 2)) break
  }
  weights
}

# The lower medians of what is seen, from one sort of the whole matrix.
column_medians <- function(x) {
  middle <- pmax((colSums(!is.na(x)) + 1L) %/% 2L, 1L)
  x[order(col(x), x)[nrow(x) * (seq_len(ncol(x)) - 1L) + middle]]
}

# The distances of a group, on a scale that its own wild rows do not move, so that groups can share
# one law.
scaled_distances <- function(fit) {
  seen <- fit$dimensions > 0
  fit$distances / if (any(seen)) stats::median(fit$distances[seen] / fit$dimensions[seen]) else 1
}

# The t law that is likeliest for the `distances`, of rows with these `dimensions` and `weights`:
# its degrees of freedom, `tails`; the `scale` of the distances; and its `evidence` against the
# normal law.
fit_t <- function(distances, dimensions, weights) {
  seen <- dimensions > 0 & weights > 0
  if (sum(seen) < LEAST_TREATED) {
    return(list(evidence = 0))
  }
  # Distances within a hundredth of each other count as one, so many rows cost no more than a few.
  bins <- dimensions[seen] + 1e4 * round(100 * log(distances[seen]))
  sums <- rowsum(weights[seen] * cbind(1, distances[seen], dimensions[seen]), bins)
  count <- sums[, 1L]
  d <- sums[, 2L] / count
  k <- sums[, 3L] / count
  total <- sum(count * k)
  normal <- -total / 2 * (1 + log(2 * sum(count * d) / total))
  scale_at <- function(nu) {
    slope <- function(log_scale) sum(count * (nu + k) * d / (nu * exp(log_scale) + d)) - total
    exp(stats::uniroot(slope, log(range(d / k)) + c(-1, 1), tol = 1e-6)$root)
  }
  likelihood <- function(log_nu) {
    nu <- exp(log_nu)
    spread <- nu * scale_at(nu)
    sum(count * (lgamma((nu + k) / 2) - lgamma(nu / 2) - (nu + k) / 2 * log1p(d / spread))) -
      total / 2 * log(spread)
  }
  if (likelihood(log(TAILS_RANGE[2L])) < normal) {
    return(list(evidence = 0))
  }
  best <- stats::optimize(likelihood, log(TAILS_RANGE), maximum = TRUE, tol = 0.01)
  nu <- exp(best$maximum)
  list(tails = nu, scale = scale_at(nu), evidence = 2 * (best$objective - normal))
}

# They average 1, as they do at the maximum of the likelihood.
t_weights <- function(fit, rows, law) {
  weights <- (law$tails + fit$dimensions) / (law$tails + scaled_distances(fit) / law$scale)
  weights / stats::weighted.mean(weights, rows$weights)
}

# The rows of `x` times the roots of the weights that the `fit` of their group may have.
shrunk <- function(x, fit) {
  if (is.null(fit$weights)) x else x * sqrt(fit$weights)
}

# Weights must divide the design effect by at least this.
LEAST_GAIN <- 1.1

# The `fit`, with its `tails` only if the rows tell less without their weights than Gaussian rows
# would, and more with them. A skewed cause has far rows too, but they are the ones that tell most.
weighted_if_better <- function(tables, fit) {
  if (is.null(fit$tails)) {
    return(fit)
  }
  # A row that outweighs all the others leaves no design effect to measure.
  if (any(vapply(fit$groups, function(x) min(x$weights) * length(x$weights) < 0.01, NA))) {
    return(fit)
  }
  plain <- list(groups = lapply(fit$groups, replace, "weights", NULL))
  without <- design_effects(tables, plain)$rows
  with <- design_effects(tables, fit)$rows
  better <- without[["inflation"]] > max(without[["chance"]], LEAST_GAIN * with[["inflation"]])
  if (better) fit else plain_fit(tables)
}

# For each row of a `fit` from `fit_rows()`, the factor that gives the distances the law of Gaussian
# ones, in the order that they have. It makes t rows Gaussian, and wild rows like the rest.
radial_factors <- function(fit, tails) {
  seen <- fit$dimensions > 1
  k <- fit$dimensions[seen]
  distances <- scaled_distances(fit)[seen]
  beyond <- rank(stats::pf(distances / k, k, tails, lower.tail = FALSE, log.p = TRUE)) - 0.5
  normal <- stats::qchisq(beyond / sum(seen), k, lower.tail = FALSE)
  replace(rep(1, length(seen)), seen, sqrt(normal / distances))
}
