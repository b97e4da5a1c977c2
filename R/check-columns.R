# Whether columns are normal. The skewness and kurtosis of n normal values have laws that depend on
# n alone, so no table need be drawn: each has a transformation that makes it nearly N(0, 1).

LEAST_JUDGED_VALUES <- 20

# A row for each column of the `rows` that has enough values, the worst first. `rows` may be NULL.
judge_columns <- function(rows, names) {
  values <- if (is.null(rows$adjust)) rows$values else rows$adjust$residuals(rows$values)
  shapes <- vapply(seq_len(if (is.null(rows)) 0L else ncol(values)), function(v) {
    seen <- !is.na(values[, v])
    column_shape(values[seen, v], rows$adjust$weights[seen], rows$adjust$levels[seen])
  }, c(n = 0, skewness = 0, kurtosis = 0))
  table <- data.frame(variable = names[seq_len(ncol(shapes))], t(shapes))
  table <- table[which(table$n >= LEAST_JUDGED_VALUES & is.finite(table$kurtosis)), ]
  skew <- skewness_law(table$n)$score(table$skewness)
  tails <- kurtosis_law(table$n)$score(table$kurtosis)
  worst <- pmax(abs(skew), abs(tails))
  table$p_value <- pmin(1, stats::pnorm(-worst) / shape_level(nrow(table)) * CHECK_LEVEL)
  beyond <- stats::qnorm(shape_level(max(nrow(table), 1L)), lower.tail = FALSE)
  word <- function(z, low, high) c(low, "", high)[2L + (z > beyond) - (z < -beyond)]
  words <- paste(
    word(skew, "skewed left", "skewed right"), word(tails, "light tails", "heavy tails"),
    sep = ", "
  )
  table$problem <- gsub("^, |, $", "", words)
  `rownames<-`(table[order(-worst), ], NULL)
}

# The share of `CHECK_LEVEL` for one tail of one of the two statistics of one of `count` columns.
shape_level <- function(count) {
  CHECK_LEVEL / (4 * count)
}

# `x` may have weights `w`, and be residuals within `levels`. Those of a level of m values have
# 1 - 1/m of the variance, and are worth m - 1 values.
column_shape <- function(x, w = NULL, levels = NULL) {
  w <- if (is.null(w)) rep(1, length(x)) else w
  free <- 1
  if (length(unique(levels)) > 1L) {
    free <- pmax(1 - w / sum_by(w, levels, max(levels))[levels], 0, na.rm = TRUE)
    x <- ifelse(free > 1e-8, x / sqrt(free), 0)
    w <- w * (free > 1e-8)
  }
  share <- w / sum(w)
  x <- x - sum(share * x)
  x <- x / sqrt(sum(share * x^2))
  c(
    n = round(sum(share * free) / sum(share^2)), skewness = sum(share * x^2 * x),
    kurtosis = sum(share * (x^2)^2) - 3
  )
}

# D'Agostino's transformation: the normal `score` of a skewness, and the `value` at a score.
skewness_law <- function(n) {
  spread <- sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
  kurtosis <- 3 * (n^2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
  w <- sqrt(2 * (kurtosis - 1)) - 1
  scale <- spread * sqrt(2 / (w - 1))
  slope <- 1 / sqrt(log(w) / 2)
  list(score = function(x) slope * asinh(x / scale), value = function(z) scale * sinh(z / slope))
}

# The same for an excess kurtosis, by Anscombe and Glynn: A / chi-squared(A), shifted and scaled to
# its first three moments, and then the cube root of that chi-squared.
kurtosis_law <- function(n) {
  mean <- -6 / (n + 1)
  spread <- sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1)^2 * (n + 3) * (n + 5)))
  skewness <- 6 * (n^2 - 5 * n + 2) / ((n + 7) * (n + 9)) *
    sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
  A <- 6 + 8 / skewness * (2 / skewness + sqrt(1 + 4 / skewness^2))
  scale <- spread * sqrt((A - 4) / 2)
  variance <- 2 / (9 * A)
  list(
    score = function(x) {
      (1 - variance - ((1 - 2 / A) / pmax(1 + (x - mean) / scale, 0))^(1 / 3)) / sqrt(variance)
    },
    value = function(z) mean + scale * ((1 - 2 / A) / (1 - variance - z * sqrt(variance))^3 - 1)
  )
}
