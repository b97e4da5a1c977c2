# Rows that are like the next, as those of a series in time are, or of persons without their `id`.

# The serial correlation counts from `usual`; or in a long table from so many standard `errors`, but
# not below `least`. If only a few columns drift, theirs must be above `few` for a refusal.
SERIAL <- list(usual = 0.4, errors = 3, least = 0.1, few = 0.8)

# A series drifts if its length times (1 - its correlation with the value before) is below this. For
# a random walk of any length, that product is about 5.
LEAST_RETURNS <- 15

# The order of the rows is judged on at most this many columns, and one for every four rows.
SERIAL_COLUMNS <- 30L

# The correlation of a row with the next in its unit, if it is beyond chance, or else NULL.
serial_correlation <- function(tables, fit) {
  columns <- ordered_columns(tables)
  if (length(columns) < 2L) {
    return(NULL)
  }
  series <- Map(as_series, tables, fit$groups, list(columns))
  steps <- vapply(series, function(x) length(x$before), 0)
  pooled <- function(of, ...) stats::weighted.mean(vapply(series, of, 0, ...), steps)
  count <- length(columns)
  is_clear <- function(serial, least, columns) {
    isTRUE(serial > least && serial^2 * sum(steps) * columns > SERIAL$errors^2)
  }
  drifting <- which(Reduce(`+`, Map(`*`, lapply(series, drifting_columns), steps)) > sum(steps) / 2)
  least <- if (length(drifting) >= max(3, count / 2)) SERIAL$usual else SERIAL$few
  if (is_clear(pooled(canonical_serial, drifting), least, length(drifting))) {
    abort_drift(persons = !is.null(tables[[1L]]$units), tables[[1L]]$ranked)
  }
  serial <- pooled(canonical_serial, seq_len(count))
  least <- min(SERIAL$usual, max(SERIAL$least, SERIAL$errors / sqrt(sum(steps))))
  if (is_clear(serial, least, count)) min(serial, 1 - 1 / sum(steps))
}

# The columns whose order can tell of the rows. Those that the table is sorted by cannot. Among
# measurements, nor can tied ones, such as a dose or a day, which are often laid out by design.
ordered_columns <- function(tables) {
  tied <- tables[[1L]]$tied
  columns <- if (mean(tied) > 0.5) seq_along(tied) else which(!tied)
  columns <- setdiff(columns, unlist(lapply(tables, function(rows) sort_keys(rows$values))))
  rows <- stats::median(vapply(tables, function(rows) nrow(rows$values), 0))
  columns[evenly(length(columns), min(SERIAL_COLUMNS, max(2L, rows %/% 4L)))]
}

# The column that `x` is sorted by, the one that its ties are sorted by, and so on. If most rows
# repeat the one before, as in a table that was spelt out from counts, that is all columns.
sort_keys <- function(x) {
  before <- evenly(nrow(x) - 1L, 2000L)
  steps <- sign(x[before + 1L, , drop = FALSE] - x[before, , drop = FALSE])
  steps[is.na(steps)] <- 0
  if (mean(rowSums(steps != 0) == 0) > 0.5) {
    return(seq_len(ncol(x)))
  }
  keys <- integer()
  repeat {
    moves <- colSums(steps != 0)
    sorted <- which(moves > 0 & abs(colSums(steps)) == moves)
    if (length(sorted) == 0L) {
      return(keys)
    }
    keys <- c(keys, sorted[which.min(moves[sorted])])
    steps <- steps[steps[, keys[length(keys)]] == 0, , drop = FALSE]
  }
}

abort_drift <- function(persons, ranked) {
  abort(
    paste(
      "The rows of `data` follow one another, and drift as random walks or trends do. Such series",
      "look related even if they are not, however long they are. %s If the rows are independent,",
      "and only sorted, pass `model = \"%s\"`."
    ),
    if (persons) {
      "Pass their differences from one row to the next, within each unit of the id."
    } else {
      paste(
        "Pass their differences, `diff(as.matrix(data))`, or those of their logarithms. If the",
        "rows lie by persons or sites, which a column `id` names, pass `covariates = ~ factor(id)`."
      )
    },
    if (ranked) "copula" else "gaussian"
  )
}

# Some `columns` of the `rows`, unit by unit: their `values` about the unit's means, with squares
# that add up to 1 and with 0 in the gaps; whether they are `tied`; the rows that come `before`
# another of their unit; and the share of a column's correlation with the next row that its gaps
# have `left`.
as_series <- function(rows, fit, columns) {
  units <- if (is.null(rows$units)) rep(1L, nrow(rows$values)) else rows$units
  sorted <- order(units)
  x <- shrunk(fit$centred[, columns, drop = FALSE], fit)[sorted, , drop = FALSE]
  units <- match(units[sorted], unique(units[sorted]))
  seen <- !is.na(x)
  x[!seen] <- 0
  x <- (x - (rowsum(x, units) / pmax(rowsum(1 * seen, units), 1))[units, , drop = FALSE]) * seen
  before <- which(diff(units) == 0L)
  neighbours <- colSums(seen[before, , drop = FALSE] & seen[before + 1L, , drop = FALSE])
  list(
    values = x / rep(pmax(sqrt(colSums(x * x)), .Machine$double.xmin), each = nrow(x)),
    tied = rows$tied[columns], before = before,
    left = pmax(neighbours, 1) / max(length(before), 1) / colMeans(seen)
  )
}

# The lower median of the canonical correlations between some `columns` of a row and of the next.
# Sorting a table by a column raises only one of them, and a series in time raises all.
canonical_serial <- function(series, columns) {
  x <- series$values[, columns, drop = FALSE]
  same <- if (length(columns) > 1L) eigen(crossprod(x), symmetric = TRUE)
  kept <- which(same$values > 1e-10)
  if (length(kept) < 2L) {
    return(0)
  }
  white <- same$vectors[, kept] / rep(sqrt(same$values[kept]), each = ncol(x))
  lagged <- crossprod(x[series$before, , drop = FALSE], x[series$before + 1L, , drop = FALSE])
  canonical <- eigen(crossprod(white, (lagged + t(lagged)) %*% white) / 2, TRUE, TRUE)$values
  canonical[length(kept) %/% 2L + 1L] / mean(series$left[columns])
}

# Noise on top of a walk hides its drift from one row to the next, but not from one of this many
# stretches of rows to the next. The means of a stationary series' stretches return 2/3 as often.
DRIFT_STRETCHES <- 40L

drifting_columns <- function(series) {
  returns <- function(x, before, left = 1) {
    lagged <- colSums(x[before, , drop = FALSE] * x[before + 1L, , drop = FALSE])
    nrow(x) * (1 - lagged / left / colSums(x * x))
  }
  x <- series$values
  least <- returns(x, series$before, series$left)
  if (nrow(x) >= 3L * DRIFT_STRETCHES) {
    sums <- rowsum(x, ceiling(seq_len(nrow(x)) * DRIFT_STRETCHES / nrow(x)))
    least <- pmin(least, 3 / 2 * returns(sums, seq_len(DRIFT_STRETCHES - 1L)))
  }
  !series$tied & least < LEAST_RETURNS & !is.na(least)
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
