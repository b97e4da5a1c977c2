# Whether columns are normal. The skewness and kurtosis of n normal values have laws that depend on
# n alone, so no table need be drawn: each has a transformation that makes it nearly N(0, 1).

LEAST_JUDGED_VALUES <- 20

# A row for each column of the `rows` that has enough values, the worst first. `rows` may be NULL.
judge_columns <- function(rows, names, inflation = 1) {
  shapes <- list(n = numeric(), skewness = numeric(), kurtosis = numeric())
  if (!is.null(rows)) {
    values <- if (is.null(rows$shapes)) rows$values else rows$shapes
    table <- new_rows(values, rows$adjust$weights, rows$adjust$design, centre = TRUE)
    shapes <- column_moments(less_covariates(table, values, 1), table$weights, table$spare)
    shapes$n <- round(shapes$n / inflation)
  }
  table <- data.frame(variable = names[seq_along(shapes$n)], shapes)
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

# The `skewness` and excess `kurtosis` of each column of `x`, and the number `n` of values that it
# is worth, if its rows have these `weights` and each is worth its `spare` share of one.
column_moments <- function(x, weights, spare) {
  weights <- weights * (spare > 0)
  x <- x / sqrt(pmax(spare, 1e-8))
  seen <- !is.na(x)
  total <- c(crossprod(seen, weights))
  mean_of <- function(y) c(crossprod(y, weights)) / total
  x[!seen] <- 0
  x <- (x - rep(mean_of(x), each = nrow(x))) * seen
  x <- x / rep(sqrt(mean_of(x * x)), each = nrow(x))
  squares <- x * x
  list(
    n = total * c(crossprod(seen, weights * spare)) / c(crossprod(seen, weights^2)),
    skewness = mean_of(squares * x), kurtosis = mean_of(squares * squares) - 3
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
