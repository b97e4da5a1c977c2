# Rows that are like the next, as those of a series in time are, or of persons without their `id`.

# The serial correlation counts from `usual`; or in a long table from so many standard `errors`, but
# not below `least`.
SERIAL <- list(usual = 0.4, errors = 3, least = 0.1)

# A series does not return to its mean if its rows times (1 - its correlation with the row before)
# are fewer than this, as they are for a random walk of any length.
LEAST_RETURNS <- 15

# It is taken on at most this many columns, and one for every four rows.
SERIAL_COLUMNS <- 30L

# The correlation of a row with the next in its unit, if it is beyond chance, or else NULL. It is
# the lower median of the canonical ones: sorting a table by a column raises only one of those.
serial_correlation <- function(tables, fit) {
  lagged <- Map(lagged_moments, tables, fit$groups)
  of <- function(name) vapply(lagged, `[[`, 0, name)
  steps <- sum(of("steps"))
  serial <- sum(of("serial") * of("steps")) / steps
  least <- min(SERIAL$usual, max(SERIAL$least, SERIAL$errors / sqrt(steps)))
  if (!isTRUE(serial > least && serial^2 * sum(of("steps") * of("columns")) > SERIAL$errors^2)) {
    return(NULL)
  }
  if (serial > SERIAL$usual && stats::weighted.mean(of("returns"), of("steps")) < LEAST_RETURNS) {
    abort(paste(
      "The rows of `data` follow one another, and drift as random walks or trends do. Such series",
      "look related even if they are not, however long they are. Pass their changes,",
      "`diff(as.matrix(data))`, or those of their logarithms; or the trend, in `covariates`. If the",
      "rows lie by person or site, pass `covariates = ~ factor(id)`. If they are independent, and",
      "only sorted, pass `model = \"gaussian\"`, or `\"copula\"` for items."
    ))
  }
  min(serial, 1 - 1 / steps)
}

# For some `columns` of the `rows`, and their number of `steps` from a row to the next: their
# `serial` correlation, and the `returns` of the median column.
lagged_moments <- function(rows, fit) {
  units <- if (is.null(rows$units)) rep(1L, nrow(rows$values)) else rows$units
  sorted <- order(units)
  count <- min(SERIAL_COLUMNS, max(2L, length(units) %/% 4L))
  columns <- evenly(ncol(rows$values), count)
  x <- shrunk(fit$centred[, columns, drop = FALSE], fit)[sorted, , drop = FALSE]
  units <- match(units[sorted], unique(units[sorted]))
  seen <- !is.na(x)
  x[!seen] <- 0
  x <- (x - (rowsum(x, units) / pmax(rowsum(1 * seen, units), 1))[units, , drop = FALSE]) * seen
  x <- x / rep(pmax(sqrt(colSums(x * x)), .Machine$double.xmin), each = nrow(x))
  before <- which(diff(units) == 0L)
  lagged <- crossprod(x[before, , drop = FALSE], x[before + 1L, , drop = FALSE])
  same <- eigen(crossprod(x), symmetric = TRUE)
  kept <- same$values > 1e-10
  if (sum(kept) < 2L) {
    return(list(serial = 0, steps = 0, columns = 0, returns = 0))
  }
  white <- same$vectors[, kept] / rep(sqrt(same$values[kept]), each = ncol(x))
  canonical <- eigen(crossprod(white, (lagged + t(lagged)) %*% white) / 2, TRUE, TRUE)$values
  # A gap takes two rows out of the products of neighbours, and one out of the squares.
  neighbours <- colSums(seen[before, , drop = FALSE] & seen[before + 1L, , drop = FALSE])
  paired <- pmax(neighbours, 1) / max(length(before), 1) / colMeans(seen)
  returns <- ifelse(rows$tied[columns], Inf, nrow(x) * (1 - diag(lagged) / paired))
  list(
    serial = canonical[sum(kept) %/% 2L + 1L] / mean(paired), steps = length(before),
    columns = sum(kept), returns = min(stats::median(returns), nrow(x))
  )
}

# Rows that stay alike for longer than an autoregression's do are cut into this many stretches,
# which are then taken as the independent units.
STRETCHES <- 20L

in_stretches <- function(rows, group) {
  count <- nrow(rows$values)
  sorted <- if (is.null(rows$units)) seq_len(count) else order(rows$units)
  rows$units[sorted] <- STRETCHES * group + ceiling(seq_len(count) * STRETCHES / count)
  rows
}
