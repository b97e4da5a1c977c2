# Columns that others nearly determine, as subscales do a total that was taken over items with gaps.
# Many real variables are predicted as well. The mark of a total is that its parts, which went
# together or were unrelated, come to oppose each other once it is given.

# The most of its variance that a total has to itself. It may be more if its weights are plainly
# those of a sum or a mean, or if its name says what it is.
TOTAL_SHARE <- c(any = 0.03, plain = 0.08, named = 0.2)
TOTAL_HEADER <- "total|overall|composite|global|(^|[._ ])(tot|sum|all|full)([._ ]|$)"

# The inverse of a larger matrix would cost more than reading the data does.
MOST_INVERTED <- 500L

find_near_total <- function(sample) {
  if (sample$p < 3L || sample$p > MOST_INVERTED) {
    return(NULL)
  }
  whole <- complete_scatter(sample)
  p <- length(whole$places)
  spare <- whole$df - p + 1
  spread <- sqrt(whole$S[diagonal_cells(p)])
  K <- if (p >= 3L && spare >= 4L * SPARE_ROWS) inverse_or_null(whole$S / tcrossprod(spread))
  if (is.null(K)) {
    return(NULL)
  }
  share <- whole$df / spare / K[diagonal_cells(p)]
  if (any(share < max(TOTAL_SHARE))) likeliest_total(whole, K, share, spare, sample$names)
}

# `share` is what each variable of the `whole` has to itself, on `spare` degrees of freedom.
likeliest_total <- function(whole, K, share, spare, names) {
  named <- seq_along(share) %in% headed(TOTAL_HEADER, names[whole$places])
  suspects <- which(share < TOTAL_SHARE[ifelse(named, "named", "plain")])
  for (j in first_of(suspects[order(share[suspects])], 10L)) {
    found <- as_total(j, K, spare, sqrt(diag(whole$S)) * whole$units)
    if (any(found$plain, found$positive & (named[j] | share[j] < TOTAL_SHARE[["any"]]))) {
      return(in_columns(
        whole$places[j],
        from = whole$places[found$parts], explained = floor(1000 * (1 - share[j])) / 10,
        firm = found$plain | named[j]
      ))
    }
  }
}

inverse_or_null <- function(x) {
  if (all(is.finite(x))) tryCatch(chol2inv(chol.default(x)), error = function(e) NULL)
}

# NULL, or the `parts` of which variable `j` behaves as a total, and whether their weights are
# `positive`, and `plain`: those of a sum or a mean. `K` is the inverse of the correlation matrix.
as_total <- function(j, K, spare, spread) {
  pull <- -K[, j] / sqrt(diag(K) * K[j, j])
  parts <- setdiff(which(abs(pull) > max(0.4, 4 / sqrt(spare))), j)
  if (length(parts) < 2L) {
    return(NULL)
  }
  typical_partial <- function(K) {
    partial <- -stats::cov2cor(K) * tcrossprod(sign(pull[parts]))
    stats::median(partial[upper.tri(partial)])
  }
  weights <- -K[parts, j] / K[j, j] * spread[j] / spread[parts]
  # The parts of a sum may be reversed, and the shares of a whole oppose each other without it.
  summed <- all(abs(abs(weights) - 1) < 0.15)
  alone <- K[parts, parts] - tcrossprod(K[parts, j]) / K[j, j]
  # Each of many parts has less to do with any other.
  opposed <- typical_partial(K[parts, parts]) < -max(0.15, 1 / length(parts)) &&
    (summed || typical_partial(alone) > -0.2)
  # Where all variables follow one trend, any is as much a total as another.
  if (opposed && stats::median(1 / diag(alone)) > 0.1) {
    positive <- all(weights > 0)
    averaged <- positive && abs(sum(weights) - 1) < 0.07
    list(parts = parts, positive = positive, plain = summed || averaged)
  }
}

# The scatter matrix `S`, in `units`, of the variables at `places`, with its `df`. With gaps it is
# that of the complete rows, without the columns that would leave too few.
complete_scatter <- function(sample) {
  if (is.null(sample$values)) {
    return(list(S = sample$S, df = sample$df, places = seq_len(sample$p), units = sample$spread))
  }
  x <- probe(adjusted_columns(sample), rows = 5000L)
  places <- fullest_columns(asplit(is.finite(x), 2L), 4L * SPARE_ROWS)
  x <- x[, places, drop = FALSE]
  x <- x[is.finite(rowSums(x)), , drop = FALSE]
  df <- min(nrow(x) - 1, sample$df)
  list(S = crossprod(scale(x, scale = FALSE)), df = df, places = places, units = 1)
}
