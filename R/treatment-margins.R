# Normal scores, for columns whose shape hides that they are linearly related to the others.
#
# A skewed margin is no reason by itself. A skewed cause with linear effects skews them all, yet the
# Gaussian model is right for the effects, and scores would bend their relations into false edges.

# The share of Gaussian tables in which some column is tried, by chance.
SCORES_LEVEL <- 0.002

# If the median column is not normal at this level, each is tried at this level.
SCORES_COMMON_LEVEL <- 0.05

# A shape does no harm while skewness^2 + kurtosis^2 / 4 is below this, however many rows show it.
HARMLESS_SHAPE <- 0.1

# Twice the log likelihood ratio above which a column stays as it is, for being more nearly linear
# in the others than its scores are.
LINEAR_EVIDENCE <- 8

# The `tables` with their `scores`, if any column needs them, and the `fit` of `fit_tails()` to
# what they then hold.
with_normal_scores <- function(tables, fit) {
  before <- residual_shapes(tables, fit)
  tried <- odd_columns(tables, fit, before)
  if (length(tried) == 0L) {
    return(list(tables = tables, fit = fit))
  }
  scored <- lapply(tables, score_columns, tried)
  refit <- fit_tails(scored)
  linear <- Reduce(`+`, Map(linear_evidence, tables, fit$groups, refit$groups, list(tried)))
  halved <- residual_shapes(scored, refit)$size[tried] < before$size[tried] / 2
  kept <- tried[which(halved & linear < LINEAR_EVIDENCE)]
  if (length(kept) == 0L) {
    return(list(tables = tables, fit = fit))
  }
  if (length(kept) < length(tried)) {
    scored <- lapply(tables, score_columns, kept)
    refit <- fit_tails(scored)
  }
  list(tables = scored, fit = refit)
}

# The columns that are not normal in any of three views: by themselves, given the others, and with
# heavy tails that are common to whole rows taken out.
odd_columns <- function(tables, fit, residuals) {
  free <- !tables[[1L]]$tied
  if (!any(free) || min(residuals$p_value[free]) > SCORES_COMMON_LEVEL) {
    return(integer())
  }
  margins <- pooled_shapes(tables, lapply(fit$groups, `[[`, "centred"))
  p_value <- pmax(margins$p_value, residuals$p_value)
  if (!is.null(fit$tails)) {
    even <- lapply(fit$groups, function(x) x$residuals * radial_factors(x, fit$tails))
    p_value <- pmax(p_value, pooled_shapes(tables, even)$p_value)
  }
  common <- stats::median(p_value[free]) < SCORES_COMMON_LEVEL
  level <- if (common) SCORES_COMMON_LEVEL else SCORES_LEVEL / sum(free)
  which(free & p_value < level & margins$size > HARMLESS_SHAPE)
}

residual_shapes <- function(tables, fit) {
  pooled_shapes(tables, lapply(fit$groups, `[[`, "residuals"))
}

# For each column of the `matrices`, one for each of the `tables`: the `size` of its skewness and
# kurtosis, and the `p_value` of the worse of them (check-columns.R).
pooled_shapes <- function(tables, matrices) {
  sums <- Reduce(`+`, Map(tables, matrices, f = function(rows, x) {
    shape <- column_moments(x, rows$weights, rows$spare)
    judged <- shape$n >= LEAST_JUDGED_VALUES & is.finite(shape$kurtosis)
    n <- ifelse(judged, shape$n, LEAST_JUDGED_VALUES)
    # The kurtosis of two equal spikes is beyond the reach of its transformation.
    tails <- pmin(abs(kurtosis_law(n)$score(shape$kurtosis)), 100)
    sums <- cbind(
      skew = skewness_law(n)$score(shape$skewness)^2, tails = tails^2, df = 1,
      size = n * (shape$skewness^2 + shape$kurtosis^2 / 4), n = n
    )
    replace(sums, !judged, 0)
  }))
  worse <- pmax(sums[, "skew"], sums[, "tails"])
  list(
    p_value = 2 * stats::pchisq(worse, pmax(sums[, "df"], 1), lower.tail = FALSE),
    size = sums[, "size"] / pmax(sums[, "n"], 1)
  )
}

# For the `tried` columns, twice the log likelihood ratio of the other variables' being linear in a
# column as it is, against their being linear in its scores. `raw` and `scored` are the two fits.
linear_evidence <- function(rows, raw, scored, tried) {
  vapply(tried, function(v) {
    x <- cbind(raw$centred[, v], scored$centred[, v], scored$residuals[, v]) * sqrt(rows$weights)
    x <- x[!is.na(x[, 1L]), , drop = FALSE]
    sums <- crossprod(x)
    # What the other variables predict of the scores.
    predicted <- x[, 2L] - x[, 3L] * sums[2L, 3L] / sums[3L, 3L]
    if (!isTRUE(sum(predicted^2) > 1e-8 * sums[2L, 2L])) {
      return(0)
    }
    explained <- c(crossprod(x[, 1:2], predicted))^2 / diag(sums)[1:2] / sum(predicted^2)
    left <- pmax(1 - explained, 1e-12)
    rows$df * nrow(x) / nrow(rows$values) * log(left[2L] / left[1L])
  }, 0)
}

# The normal scores of the ranks of `x`. Ties share their middle rank, and gaps stay.
rank_scores <- function(x, weights) {
  table <- score_table(x, weights)
  table$scores[match(x, table$values)]
}

score_table <- function(x, weights) {
  seen <- !is.na(x)
  values <- sort(unique(x[seen]))
  mass <- sum_by(weights[seen], match(x[seen], values), length(values))
  # Half a row beyond each end, as in rank / (n + 1).
  half <- sum(weights[seen]^2) / sum(mass) / 2
  scores <- stats::qnorm((cumsum(mass) - mass / 2 + half) / (sum(mass) + 2 * half))
  list(values = values, scores = scores)
}

# A result keeps about this many values of a column, evenly spaced in their scores.
MOST_KNOTS <- 500L

# The `rows` with these `columns` as their scores, which keep the mean and variance of the values.
score_columns <- function(rows, columns) {
  rows$scores <- vector("list", ncol(rows$values))
  for (v in columns) {
    x <- rows$values[, v]
    table <- score_table(x, rows$weights)
    steps <- floor(MOST_KNOTS * (table$scores - table$scores[1L]) / diff(range(table$scores)))
    table <- lapply(table, `[`, length(steps) <= MOST_KNOTS | !duplicated(steps))
    z <- to_scores(x, table)
    seen <- !is.na(x)
    moments <- stats::cov.wt(cbind(x, z)[seen, ], rows$weights[seen], method = "ML")
    slope <- sqrt(moments$cov[1L, 1L] / moments$cov[2L, 2L])
    table$scores <- moments$center[[1L]] + slope * (table$scores - moments$center[[2L]])
    rows$scores[[v]] <- table
    rows$values[, v] <- to_scores(x, table)
  }
  rows
}

# Between the values that a column had and their scores. Beyond those, the nearest stands in.
to_scores <- function(x, table) {
  stats::approx(table$values, table$scores, x, rule = 2L, ties = "ordered")$y
}

from_scores <- function(z, table) {
  stats::approx(table$scores, table$values, z, rule = 2L, ties = "ordered")$y
}

# The matrix of `values`, with `convert` applied to the columns that have `scores`.
convert_columns <- function(values, scores, convert) {
  for (v in which(lengths(scores) > 0L)) {
    values[, v] <- convert(values[, v], scores[[v]])
  }
  values
}
