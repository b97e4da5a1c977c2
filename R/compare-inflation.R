# The inflation of a comparison. The mean design effect over all pairs (treatment-information.R) is
# too small for it. Only edges can differ; strong edges have the largest effects; and a person who
# is unusual in one edge tends to be so in others. So the inflation is taken from the score test
# that all edges are common. docs/methods/compare.md has the formulas.

# A pair counts as an edge if it is this many standard errors from zero.
EDGE_ERRORS <- 2

# The strongest edges are taken: at most this `number`, one for so many complete `rows`, and so many
# that their square times the rows is this `work`, but no fewer than `least` for the sake of that.
SCORED_EDGES <- c(number = 100, rows = 20, work = 1e8, least = 10)

# The inflation gives the test's statistic its right quantile at this level, which is about where
# the Bayes factor passes 3.
SCORE_LEVEL <- 0.999

# The `effects` of `design_effects()`, with each `contrast` raised to what the edges need. The
# `pairs` have the pooled partial correlations `r`, and all variances are too small by `factor`.
with_edge_contrasts <- function(effects, tables, fit, pairs, r, factor) {
  df <- vapply(tables, `[[`, 0, "df")
  usable <- lapply(tables, function(x) stats::complete.cases(x$values) & x$spare > 0)
  rows <- sum(unlist(usable))
  most <- max(SCORED_EDGES[["least"]], sqrt(SCORED_EDGES[["work"]] / rows))
  most <- floor(min(most, SCORED_EDGES[["number"]], rows / SCORED_EDGES[["rows"]]))
  level <- max(1, vapply(effects, `[[`, 0, "contrast"), na.rm = TRUE)
  edges <- first_of(order(-abs(r)), min(most, sum(r^2 * sum(df) > EDGE_ERRORS^2 * level)))
  if (length(edges) == 0L || min(vapply(usable, sum, 0L)) < 3L) {
    return(effects)
  }
  scores <- Map(edge_scores, tables, fit$groups, usable, list(pairs[edges, , drop = FALSE]))
  for (kind in names(effects)) {
    sums <- lapply(scores, `[[`, kind)
    contrast <- factor * score_inflation(sums, df / sum(df), shared = kind == "units")
    # The square of a score has a variance of up to 14, and that of a sum of many scores of 2. The
    # smaller a group, the more it brings of a difference's variance.
    noise <- 14 / vapply(usable, sum, 0L) + 2 / vapply(sums, nrow, 0L) * (kind == "units")
    noise <- sum(((1 - df / sum(df)) / (length(df) - 1))^2 * noise) / length(edges)
    if (isTRUE(contrast > 1 + INFLATION_ERRORS * sqrt(noise))) {
      effects[[kind]][["contrast"]] <- max(effects[[kind]][["contrast"]], contrast)
    }
  }
  effects
}

# The terms of one group's score for the partial correlations of the `edges`, with the variances
# free: a matrix for its `usable` `rows`, and one for its `units` if it has any. They are in
# coordinates in which, for independent Gaussian rows, the crossproduct of each matrix is about the
# identity.
edge_scores <- function(rows, fit, usable, edges) {
  ends <- unique(c(edges))
  x <- shrunk(cbind(fit$centred[, ends], fit$residuals[, ends]), fit)[usable, , drop = FALSE]
  w <- rows$weights[usable]
  spare <- rows$spare[usable]
  x <- x / rep(sqrt(pmax(colSums(w * x^2) / sum(w * spare), 1e-300)), each = nrow(x))
  R <- crossprod(x * sqrt(w)) / sum(w * spare)
  # The score of an edge is the product of its ends, and that of a variance the product of its
  # variable and its residual. Those come first, so the Cholesky factor takes them out of the rest.
  u <- c(seq_along(ends), match(edges[, 1L], ends))
  v <- c(seq_along(ends) + length(ends), match(edges[, 2L], ends))
  gaussian <- R[u, u] * R[v, v] + R[u, v] * R[v, u] + diag(1e-10, length(u))
  whitening <- backsolve(chol(gaussian), diag(length(u))[, -seq_along(ends), drop = FALSE])
  terms <- w * (x[, u] * x[, v] - outer(spare, R[cbind(u, v)])) %*% whitening
  scores <- list(rows = terms / spare / sqrt(sum(w^2)))
  if (!is.null(rows$units)) {
    sums <- rowsum(terms, rows$units[usable], reorder = FALSE)
    # The terms add up to zero, which takes one unit.
    df <- rows$df * sum(w * spare) / sum(rows$weights * rows$spare)
    scores$units <- sums * sqrt(df * nrow(sums) / max(nrow(sums) - 1, 1)) / sum(w * spare)
  }
  scores
}

# From the `sums` of each group, which has this `share` of the rows. If units are `shared` between
# groups, their names say so. The test's statistic is a sum of chi-squared terms, times the
# eigenvalues of the covariance of the groups' contrasts. It is matched to a multiple of one
# chi-squared by its mean and variance, as in Rao and Scott's second correction.
score_inflation <- function(sums, share, shared) {
  own <- do.call(rbind, sums)
  by_unit <- function(x) if (shared) rowsum(x, rownames(own), reorder = FALSE) else x
  pooled <- by_unit(own * rep(sqrt(share), vapply(sums, nrow, 0L)))
  contrasts <- length(share) - 1
  covariance <- (crossprod(own) - crossprod(pooled)) / contrasts
  first <- sum(diag(covariance))
  # A unit's product with itself would bias the sum of the squared eigenvalues.
  traces <- (by_unit(rowSums(own^2)) - rowSums(pooled^2)) / contrasts
  second <- sum(covariance^2) - sum(traces^2 / pmax(by_unit(rep(1, nrow(own))) - 1, 1))
  if (!isTRUE(first > 0)) {
    return(1)
  }
  multiple <- max(second / first, first / ncol(own))
  multiple * stats::qchisq(SCORE_LEVEL, contrasts * first / multiple) /
    stats::qchisq(SCORE_LEVEL, contrasts * ncol(own))
}
