# Columns that others nearly determine, as subscales do a total that was taken over items with gaps.
# Many real variables are predicted as well. The mark of a total is that its parts, which went
# together or were unrelated, come to oppose each other once it is given.

# The most of its variance that a total has to itself. It may be more if its weights are plainly
# those of a sum or a mean; and more still if they are even, and its parts go together without it,
# as they do in the mean of facets of which some are not in the table.
TOTAL_SHARE <- c(any = 0.03, plain = 0.08, facets = 0.3)

# Weights are even if, but for chance, the largest is at most this many times the least.
EVEN_RATIO <- 1.25

# The inverse of a larger matrix would cost more than reading the data does.
MOST_INVERTED <- 500L

find_near_total <- function(sample) {
  if (sample$p < 3L || sample$p > MOST_INVERTED) {
    return(NULL)
  }
  whole <- with_inverse(complete_scatter(sample))
  if (is.null(whole)) {
    return(NULL)
  }
  found <- likeliest_total(whole)
  if (is.null(found)) opposed_parts(whole) else found
}

# A `whole` from `complete_scatter()`, with the inverse `K` of its correlations, and the degrees of
# freedom that a regression on all others has to `spare`. NULL if there are too few, or no inverse.
with_inverse <- function(whole) {
  p <- length(whole$places)
  whole$spare <- whole$df - p + 1
  if (p >= 3L && whole$spare >= 4L * SPARE_ROWS) {
    whole$K <- inverse_or_null(whole$S / tcrossprod(sqrt(whole$S[diagonal_cells(p)])))
  }
  if (!is.null(whole$K)) whole
}

# The finding for a total among the variables of the `whole` that have these `places`.
likeliest_total <- function(whole, places = whole$places) {
  diagonal <- diagonal_cells(length(whole$places))
  share <- whole$df / whole$spare / whole$K[diagonal]
  suspects <- which(share < max(TOTAL_SHARE) & whole$places %in% places)
  for (j in if (length(suspects) > 0L) first_of(suspects[order(share[suspects])], 20L)) {
    found <- as_total(j, whole$K, whole$spare, sqrt(whole$S[diagonal]) * whole$units)
    signs <- if (!is.null(found)) found$signs & share[j] < TOTAL_SHARE
    if (any(signs)) {
      return(in_columns(
        whole$places[j],
        from = whole$places[found$parts], explained = floor(1000 * (1 - share[j])) / 10,
        firm = found$signs[["plain"]], kind = if (found$remainder) "near_composition"
      ))
    }
  }
}

# A covariate that is a total of the variables leaves residuals that add up to nothing. So the
# covariates are put beside the variables, to see which of them all is the total.
find_covariate_total <- function(sample) {
  covariates <- Filter(function(x) is.numeric(x) && is.null(dim(x)), sample$by_row$covariates)
  if (length(covariates) == 0L || sample$p < 2L || sample$p + length(covariates) > MOST_INVERTED) {
    return(NULL)
  }
  whole <- probed_scatter(c(sample$columns, covariates), sample$n - 1, rows = 2000L)
  exact <- if (length(whole$places) > 2L) find_collinear(whole$S, whole$df)
  inverted <- if (is.null(exact)) with_inverse(whole)
  found <- if (!is.null(exact)) {
    summed_covariate(exact, whole$places, sample$p)
  } else if (!is.null(inverted)) {
    likeliest_total(inverted, sample$p + seq_along(covariates))
  }
  parts <- found$from[found$from <= sample$p]
  if (length(parts) > 1L) {
    name <- names(covariates)[found$columns - sample$p]
    in_columns(parts, covariate = printable(name), firm = found$firm)
  }
}

# From a `found` result of `find_collinear()` for the columns at these `places`, of which the first
# `p` are variables. A variable may as well be the total of others and of a covariate.
summed_covariate <- function(found, places, p) {
  members <- c(found$column, found$from)
  variables <- members[places[members] <= p]
  covariates <- setdiff(members, variables)
  alike <- length(unique(sign(found$signed[variables]))) == 1L
  largest <- found$column %in% covariates && length(variables) > 2L
  if (length(covariates) > 0L && (alike || largest)) {
    list(columns = places[covariates[1L]], from = sort(places[variables]), firm = TRUE)
  }
}

inverse_or_null <- function(x) {
  if (all(is.finite(x))) tryCatch(chol2inv(chol.default(x)), error = function(e) NULL)
}

# NULL, or the `parts` of which variable `j` may be a total; which `signs` of `TOTAL_SHARE` it has;
# and whether it is rather their `remainder`. `K` is the inverse of the correlation matrix.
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
  alone <- K[parts, parts] - tcrossprod(K[parts, j]) / K[j, j]
  # Where all variables follow one trend, any is as much a total as another.
  if (stats::median(1 / diag(alone)) <= 0.1) {
    return(NULL)
  }
  given <- typical_partial(K[parts, parts])
  without <- typical_partial(alone)
  slopes <- -K[parts, j] / K[j, j]
  weights <- slopes * spread[j] / spread[parts]
  # The parts of a sum may be reversed, and the shares of a whole oppose each other without it.
  summed <- all(abs(abs(weights) - 1) < 0.15)
  positive <- all(weights > 0)
  averaged <- positive & abs(sum(weights) - 1) < 0.07
  # Each of many parts has less to do with any other.
  opposed <- given < -max(0.15, 1 / length(parts)) & (summed | without > -0.2)
  # The error of the median of a few partial correlations, and of the logarithm of each weight.
  error <- 1 / sqrt(spare * (length(parts) - 1))
  slack <- log(EVEN_RATIO) + 3 * sqrt(mean(1 / pull[parts]^2 - 1) / spare)
  is_even <- function(x) diff(range(log(abs(x)))) < slack
  even <- is_even(weights) | positive & is_even(slopes)
  turned <- given < -max(0.5 / (length(parts) + 1), 3 * error) &
    without > max(0.1 / length(parts), 2 * error)
  list(
    parts = parts, remainder = all(weights < 0) & !turned,
    signs = c(
      any = opposed & positive, plain = opposed & (summed | averaged), facets = turned & even
    )
  )
}

# The scatter matrix `S`, in `units`, of the variables at `places`, with its `df`. With gaps it is
# that of the complete rows, without the columns that would leave too few.
complete_scatter <- function(sample) {
  if (is.null(sample$values)) {
    return(list(S = sample$S, df = sample$df, places = seq_len(sample$p), units = sample$spread))
  }
  probed_scatter(adjusted_columns(sample), sample$df, rows = 5000L)
}

probed_scatter <- function(columns, df, rows) {
  x <- probe(columns, rows)
  places <- fullest_columns(asplit(is.finite(x), 2L), 4L * SPARE_ROWS)
  x <- x[, places, drop = FALSE]
  x <- x[is.finite(rowSums(x)), , drop = FALSE]
  df <- min(nrow(x) - 1, df)
  list(S = crossprod(scale(x, scale = FALSE)), df = df, places = places, units = 1)
}
