# Columns that others determine: total scores and copies. Given the total, its parts depend on each
# other, so the graph has edges that say nothing of what was measured.
#
# Each search gives the determined `column`, the columns that it comes `from`, and how many
# `more` columns are determined. If all of those are `opposed`, they may be a composition.

# A column is determined if others leave less than this share of its variance, as rounding does.
COLLINEAR_SHARE <- 1e-4

# With fewer degrees of freedom left over, a regression can fit that well by chance.
SPARE_ROWS <- 5L

# With fewer values, two columns can be in the same order by chance.
LEAST_RANKED <- 20L

find_determined <- function(sample) {
  columns <- adjusted_columns(sample)
  # About zero, columns with large means look like copies of each other.
  by_rows <- !is.null(sample$values) || !is.null(columns) && !is.null(find_off_zero(sample))
  found <- if (by_rows) {
    find_collinear_columns(columns, min(sample$df, sample$n))
  } else {
    find_collinear(sample$S, sample$df)
  }
  if (is.null(found) && sample$model == "copula") {
    found <- find_same_ranks(sample$values)
  }
  if (sample$arg == "S" && isTRUE(found$diffuse)) {
    return(list(kind = "smoothed", determined = found$more + 1L))
  }
  in_columns(found$column, from = found$from, determined = found$more + 1L, opposed = found$opposed)
}

# A whole number of rows bounds the rank of `S`. A fraction is a sum of weights, which does not.
find_excess_rank <- function(sample) {
  most <- if (sample$correlation) sample$n - 1 else sample$df
  if (sample$n == 0 || sample$n != round(sample$n) || most >= sample$p) {
    return(NULL)
  }
  some <- evenly(sample$p, most + 50)
  root <- pivoted_root(unit_diagonal(sample$S[some, some, drop = FALSE], 0))
  if (attr(root, "rank") > most) list(n = sample$n, rank = most + 1)
}

# `S` scaled to a diagonal of ones, but for `flat` where it was zero.
unit_diagonal <- function(S, flat = 1) {
  diagonal <- diagonal_cells(nrow(S))
  squares <- S[diagonal]
  S <- S / tcrossprod(sqrt(squares + (squares == 0)))
  S[diagonal] <- 1 + (flat - 1) * (squares == 0)
  S
}

pivoted_root <- function(correlation) {
  suppressWarnings(chol.default(correlation, pivot = TRUE, tol = COLLINEAR_SHARE))
}

# The result, or NULL, for a scatter matrix with `df` degrees of freedom. With more columns than
# that, all are collinear, and only pairs count.
find_collinear <- function(S, df) {
  p <- nrow(S)
  if (df <= SPARE_ROWS) {
    return(NULL)
  }
  unit <- unit_diagonal(S)
  if (df - (p - 1L) >= SPARE_ROWS) collinear_set(unit) else collinear_pair(unit)
}

collinear_set <- function(correlation) {
  root <- pivoted_root(correlation)
  rank <- attr(root, "rank")
  if (rank == nrow(root)) {
    return(NULL)
  }
  signed <- numeric(nrow(root))
  signed[attr(root, "pivot")[0:rank + 1L]] <- c(backsolve(root, root[, rank + 1L], rank), -1)
  weights <- abs(signed)
  # A total varies more than its parts, and so has the largest weight. Of equals, blame the last.
  column <- max(which(weights > 0.99 * max(weights)))
  from <- setdiff(which(weights > sqrt(COLLINEAR_SHARE) * max(weights)), column)
  left <- sum(signed * correlation %*% signed) / max(weights)^2
  diffuse <- length(from) >= max(2, 0.7 * rank) && is_smoothing(signed[from], left)
  list(
    column = column, from = from, more = nrow(root) - rank - 1L, diffuse = diffuse, signed = signed,
    opposed = length(from) > 1L && all(signed[from] * signed[column] > 0)
  )
}

# Smoothing lifts the negative eigenvalues of a matrix to zero, or just above. So it leaves a sum of
# nearly all variables, with `weights` of any size and sign, that has hardly any variance `left`.
is_smoothing <- function(weights, left) {
  sizes <- abs(weights)
  left > 1e-13 && left < 1e-6 || any(weights > 0) && any(weights < 0) && max(sizes) > 4 * min(sizes)
}

collinear_pair <- function(correlation) {
  pairs <- which(correlation^2 > 1 - COLLINEAR_SHARE, arr.ind = TRUE)
  pairs <- pairs[pairs[, 1L] < pairs[, 2L], , drop = FALSE]
  if (nrow(pairs) > 0L) {
    list(column = pairs[1L, 2L], from = pairs[1L, 1L], more = length(unique(pairs[, 2L])) - 1L)
  }
}

# For `columns` with gaps or levels, by their complete rows. If those are too few, the columns with
# the most gaps are left out. Covariates leave at most `df` degrees of freedom.
find_collinear_columns <- function(columns, df) {
  seen <- lapply(columns, is.finite)
  among <- function(chosen, rows = TRUE) {
    rows <- Reduce(`&`, seen[chosen], rows)
    x <- matrix(unlist(lapply(columns[chosen], function(x) {
      x <- as.double(x[rows])
      (x - mean(x)) / max(abs(x), .Machine$double.xmin)
    }), use.names = FALSE), ncol = length(chosen))
    found <- find_collinear(crossprod(x), min(sum(rows) - 1L, df))
    if (!is.null(found)) {
      replace(found, c("column", "from"), list(chosen[found$column], chosen[found$from]))
    }
  }
  enough <- fullest_columns(seen, SPARE_ROWS)
  found <- among(seq_along(columns))
  if (is.null(found) && length(enough) > 1L && length(enough) < length(columns)) {
    found <- among(enough)
  }
  if (is.null(found)) {
    return(NULL)
  }
  # It must hold in the rows that lack only other columns too, and not rest on a few huge values.
  x <- as.double(columns[[found$column]])
  ends <- stats::quantile(x, c(0.1, 0.9), na.rm = TRUE, type = 1)
  if (!is.null(among(c(found$from, found$column), x >= ends[1L] & x <= ends[2L]))) found
}

# The most columns whose complete rows outnumber them by `spare`, given what is `seen` of each.
fullest_columns <- function(seen, spare) {
  fullest <- order(-vapply(seen, sum, 0L))
  complete <- vapply(Reduce(`&`, seen[fullest], accumulate = TRUE), sum, 0L)
  sort(fullest[complete - seq_along(fullest) >= spare])
}

# Columns of `ranks` in the same or the opposite order are one variable to the copula.
find_same_ranks <- function(ranks) {
  upright <- lapply(seq_len(ncol(ranks)), function(j) {
    lean <- ranks[, j] - (max(ranks[, j], na.rm = TRUE) + 1) / 2
    as.integer(2 * lean * sign(lean[which(lean != 0)[1L]]))
  })
  copies <- which(duplicated(upright) & colSums(!is.na(ranks)) >= LEAST_RANKED)
  if (length(copies) > 0L) {
    from <- Position(function(x) identical(x, upright[[copies[1L]]]), upright)
    list(column = copies[1L], from = from, more = length(copies) - 1L)
  }
}
