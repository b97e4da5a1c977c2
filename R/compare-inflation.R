# What the pooled groups say of the size of K, and of how far their rows are from Gaussian.
# docs/methods/compare.md has the formulas.

# The inflation averages over the pairs whose partial correlation is this many standard errors from
# zero, as only edges can differ.
INFLATION_Z <- 2

# One inflation for all pairs is doubted if it is above `overall`; if a pair would need more than
# `pair` + `noise` / sqrt(rows) times as much; or if one value, `far` standard deviations out, holds
# this `share` of its column's variance in its group.
OUTLYING <- list(overall = 2, pair = 2.5, noise = 15, far = 5.5, share = 0.2)

# Gives the `diagonal` of K, roughly, the `correlation` and its `df`. From rows, also the
# `inflation`, the `worst` pair with its own `ratio`, and the columns that are `dominated` by one
# value.
pooled_moments <- function(samples) {
  df <- sum(vapply(samples, function(sample) c(sample$df, sample$n - 1)[1L], 0))
  p <- samples[[1L]]$p
  from_rows <- samples[[1L]]$arg == "data"
  if (from_rows) {
    rows <- lapply(samples, scored_rows)
    x <- do.call(rbind, rows)
    w <- unlist(lapply(samples, row_weights), use.names = FALSE)
    seen <- !is.na(x)
    x <- with_expected_gaps(x, df)
  }
  S <- if (from_rows && (!all(seen) || samples[[1L]]$model == "copula")) {
    df * stats::cov2cor(crossprod(x))
  } else {
    Reduce(`+`, lapply(samples, `[[`, "S"))
  }
  inverse <- chol2inv(chol(S + diag(p)))
  diagonal <- pmax(1, (df - p) * diag(inverse))
  moments <- list(diagonal = diagonal, df = df, correlation = stats::cov2cor(S + diag(p)))
  if (!from_rows) {
    return(moments)
  }
  dominated <- unique(unlist(Map(dominated_columns, rows, lapply(samples, row_weights))))
  c(moments, list(dominated = dominated), inflation_of(x %*% inverse * seen, seen, w, df))
}

dominated_columns <- function(x, w) {
  squares <- w * x^2
  most <- rep(OUTLYING$share * colSums(squares, na.rm = TRUE), each = nrow(x))
  col(x)[which(abs(x) > OUTLYING$far & squares > most)]
}

# The rows of a sample with mean 0 and variance 1, less what its covariates explain, and with NA in
# the gaps. For the copula they are normal scores.
scored_rows <- function(sample) {
  if (sample$model == "gaussian") {
    return(standard_rows(sample))
  }
  scores <- function(x) stats::qnorm(rank(as.double(x), na.last = "keep") / (sum(!is.na(x)) + 1))
  x <- vapply(sample$columns, scores, numeric(sample$n))
  design <- sample$adjustment$design
  if (!is.null(design)) {
    used <- rep_len(!sample$empty, sample$n)
    z <- replace(x, is.na(x), 0)[used, , drop = FALSE]
    w <- times(rep(1, nrow(z)), sample$adjustment$row_weights)
    means <- (rowsum(w * z, design$levels) / c(rowsum(w, design$levels)))[design$levels, ]
    x[used, ] <- x[used, ] - means - design$basis %*% crossprod(design$basis, w * z)
  }
  unname(scale(x)[, ])
}

standard_rows <- function(sample) {
  x <- column_matrix(if (is.null(sample$residuals)) sample$columns else sample$residuals)
  w <- row_weights(sample)
  x <- x - rep(colSums(w * x, na.rm = TRUE) / colSums(w * !is.na(x)), each = nrow(x))
  x / rep(sample$spread, each = nrow(x))
}

row_weights <- function(sample) {
  w <- sample$by_row$weights
  if (is.null(w)) rep(1, sample$n) else kish_weights(w)
}

# Each gap becomes its mean given the rest of its row. That is under the K of rows with zeros in
# their gaps, whose correlations are too low by about as much as those of the filled rows are high.
with_expected_gaps <- function(x, df) {
  if (!anyNA(x)) {
    return(x)
  }
  K <- chol2inv(chol(df * stats::cov2cor(crossprod(replace(x, is.na(x), 0))) + diag(ncol(x))))
  pairs <- all_pairs(ncol(x))
  draw <- list(
    count = nrow(pairs), diagonal = diag(K), from = pairs[, 1L], to = pairs[, 2L], value = K[pairs]
  )
  x[] <- native(rs_fill_gaps(draw, x, 1))
  x
}

# From `e`, the residuals of each variable on all the others, which are 0 where not `seen`. With
# m_ab the mean of e_u^a e_v^b at unit variances, and r = m_11, the variance of a partial
# correlation over its Gaussian value is
#   [m_22 (1 + r^2/2) - r (m_31 + m_13) + r^2 (m_40 + m_04)/4] / (1 - r^2)^2.
# Each pair uses the rows that have both. A row adds to that variance by the square of its weight.
inflation_of <- function(e, seen, w, df) {
  complete <- all(seen)
  mean_of <- function(a, b, w) {
    sums <- if (complete && b == 0) matrix(colSums(w * e^a), ncol(e), ncol(e))
    sums <- if (is.null(sums)) crossprod(w * e^a, if (b == 0) seen else e^b) else sums
    sums / if (complete) sum(w) else crossprod(w * seen, seen)
  }
  sd <- sqrt(mean_of(2, 0, w^2))
  m <- function(a, b) mean_of(a, b, w^2) / sd^a / t(sd)^b
  both <- function(x) x + t(x)
  r <- m(1, 1)
  ratio <- (m(2, 2) * (1 + r^2 / 2) - r * both(m(3, 1)) + r^2 * both(m(4, 0)) / 4) / (1 - r^2)^2
  rows <- max(df - ncol(e), 1) * if (complete) 1 else crossprod(seen) / nrow(e)
  usable <- upper.tri(r) & is.finite(ratio) & 1 - r^2 > 1e-5
  clear <- usable & abs(r) * sqrt(rows) > INFLATION_Z
  worst <- which(usable)[which.max(ratio[usable])]
  list(
    inflation = max(1, mean(ratio[if (any(clear)) clear else usable]), na.rm = TRUE),
    worst = c(arrayInd(worst, dim(r))), ratio = ratio[worst]
  )
}

# The finding (input-findings.R) that outliers defeat the inflation. They cannot with ranks.
outlier_findings <- function(pooled, sample) {
  if (sample$model == "gaussian" && sample$arg == "data") {
    run_checks(c(pooled, sample[c("names", "arg")]), "groups")
  }
}

find_group_outliers <- function(pooled) {
  uneven <- pooled$ratio > pooled$inflation * (OUTLYING$pair + OUTLYING$noise / sqrt(pooled$df))
  if (length(pooled$dominated) > 0L) {
    in_columns(sort(pooled$dominated))
  } else if (pooled$inflation > OUTLYING$overall || isTRUE(uneven)) {
    in_columns(pooled$worst)
  }
}
