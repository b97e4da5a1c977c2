# Compositions: three or more columns that add up to a constant, as shares, percentages, the hours
# of a day and centred log-ratios do. One part can rise only if others fall, and no graph can tell
# that from relations between them.
#
# Some sets of columns are proposed, and `adds_up()` judges each by the sums of its rows.

LEAST_PARTS <- 3L

# Parts in any places are found by regression among so many `columns`, on so many `rows`. In a wider
# table they must lie together, with at most `beside` other columns on either side.
COMPOSITION_PROBE <- list(columns = 300L, rows = 600L, beside = 10L)

# The most that the sum may vary, as a share of the parts' variances: for `any` columns; for parts
# that are either rounded or shares of a whole, and so have `one_sign`; and for those with `both`.
SUM_VARIANCE <- c(any = 1e-4, one_sign = 0.02, both = 0.25)

find_composition <- function(x) {
  if (x$arg == "S") scatter_composition(x) else table_composition(x)
}

table_composition <- function(study) {
  places <- numeric_places(study$columns)
  if (length(places) < LEAST_PARTS || study$n < LEAST_COUNTED) {
    return(NULL)
  }
  x <- probe(study$columns[places], rows = COMPOSITION_PROBE$rows)
  x[!is.finite(x)] <- NA
  if (is_whole(sum(exp(x[1L, ])), c(1, 100)) && adds_up(exp(x))) {
    return(in_columns(places, logs = TRUE, n = study$n))
  }
  for (set in proposed_parts(x)) {
    found <- judged_parts(x, set)
    if (!is.null(found)) {
      return(in_columns(places[found$parts], kind = found$kind, logs = found$logs, n = study$n))
    }
  }
}

# NULL unless a proposed `set` of the columns of `x` is a composition.
judged_parts <- function(x, set) {
  parts <- x[, set$parts, drop = FALSE]
  summed <- adds_up(parts)
  if (summed || isTRUE(set$standardised)) {
    list(
      parts = sort(c(set$parts, small_parts(x, set$parts))),
      kind = if (all(parts %in% c(0, 1, NA))) "indicators", logs = if (summed) are_logs(parts)
    )
  }
}

# NULL for shares with zeros, which have no logarithms.
are_logs <- function(parts) {
  least <- min(parts, na.rm = TRUE)
  if (least != 0) least < 0
}

# Without the rows, nothing shows rounding or the whole, so the sum must be exact.
scatter_composition <- function(sample) {
  if (sample$p >= LEAST_PARTS && sample$p <= MOST_INVERTED) {
    set <- Find(function(set) set$exact, opposed_sets(sample$S, sample$df))
    in_columns(set$parts, n = sample$n)
  }
}

# A list of sets of the columns of `x`, each with its `parts`. If those are `standardised`, they no
# longer add up, and have been judged as they would be in a matrix of correlations.
proposed_parts <- function(x) {
  places <- if (ncol(x) <= COMPOSITION_PROBE$columns) {
    if (anyNA(x)) fullest_columns(asplit(!is.na(x), 2L), SPARE_ROWS) else seq_len(ncol(x))
  }
  whole <- x[, places, drop = FALSE]
  whole <- whole[!is.na(rowSums(whole)), , drop = FALSE]
  S <- crossprod(whole - rep(colMeans(whole), each = nrow(whole)))
  sets <- lapply(opposed_sets(S, nrow(whole) - 1), function(set) {
    variances <- apply(x[, places[set$parts]], 2L, stats::var, na.rm = TRUE)
    standardised <- set$exact && all(abs(variances - 1) < 0.3)
    list(parts = places[set$parts[standardised | set$equal]], standardised = standardised)
  })
  regressed <- length(places) == ncol(x) && nrow(whole) - ncol(x) >= SPARE_ROWS
  if (regressed) sets else c(sets, list(list(parts = steadiest_run(x))))
}

# For each of the few columns that the others predict best, by their scatter matrix `S`: it and
# those that it falls with, as `parts`; which of them have an `equal` weight; and whether they
# determine it, `exact`ly and alone, other than as the reversed total of related columns.
opposed_sets <- function(S, df) {
  p <- nrow(S)
  spare <- df - p + 1
  if (p < LEAST_PARTS || spare < SPARE_ROWS) {
    return(list())
  }
  correlation <- unit_diagonal(S)
  K <- inverse_or_null(correlation + diag(1e-10, p))
  diagonal <- if (!is.null(K)) K[diagonal_cells(p)]
  share <- df / spare / diagonal
  suspects <- first_of(which(share < 0.3)[order(share[share < 0.3])], 5L)
  sets <- lapply(suspects, function(j) {
    pull <- K[, j] / sqrt(diagonal * diagonal[j])
    clear <- abs(pull) > min(0.9, 4 / sqrt(spare))
    parts <- which(clear & pull > 0)
    if (length(parts) >= LEAST_PARTS) {
      weights <- K[parts, j] / K[j, j] * sqrt(S[j, j] / diag(S)[parts])
      rest <- parts[-which.max(K[parts, j])]
      exact <- share[j] < COLLINEAR_SHARE && length(parts) == sum(clear) &&
        typical_correlation(correlation[rest, rest]) < 0.1
      list(parts = parts, equal = abs(weights - 1) < 0.5, exact = exact)
    }
  })
  without_nulls(sets)
}

# Rounding hides small parts from a regression. They are the columns that steady the others' sum.
small_parts <- function(x, parts) {
  sums <- rowSums(x[, parts, drop = FALSE])
  steadies <- function(j) {
    seen <- !is.na(sums + x[, j])
    isTRUE(stats::var((sums + x[, j])[seen]) < stats::var(sums[seen]) - stats::var(x[seen, j]) / 2)
  }
  Filter(steadies, setdiff(seq_len(ncol(x)), parts))
}

# A composition that lacks a part, or that was rounded and then standardised, has no constant sum.
# But four or more variables of the `whole` (see `with_inverse()`) still all oppose each other.
opposed_parts <- function(whole) {
  partial <- -unit_diagonal(whole$K)
  strong <- partial < -max(0.25, 4 / sqrt(whole$spare))
  j <- which.max(colSums(strong))
  rest <- which(strong[, j] & seq_along(whole$places) != j)
  if (length(rest) >= LEAST_PARTS && typical_correlation(partial[rest, rest]) < -0.25 &&
    typical_correlation(unit_diagonal(whole$S[rest, rest])) < -0.3 / length(rest)) {
    in_columns(whole$places[j], from = whole$places[rest], kind = "near_composition")
  }
}

typical_correlation <- function(correlation) {
  stats::median(correlation[upper.tri(correlation)])
}

# The run of columns, from near the first to near the last, whose sum varies least for its parts.
steadiest_run <- function(x) {
  x <- x[evenly(nrow(x), 40L), , drop = FALSE]
  x <- x - rep(colMeans(x, na.rm = TRUE), each = nrow(x))
  x[is.na(x)] <- 0
  # Column k + 1 has the sums of the first k.
  sums <- cbind(0, t(apply(x, 1L, cumsum)))
  squares <- c(0, cumsum(colSums(x^2)))
  beside <- 0:min(COMPOSITION_PROBE$beside, ncol(x) - LEAST_PARTS)
  from <- rep(1L + beside, length(beside))
  to <- rep(ncol(x) + 1L - beside, each = length(beside))
  ratio <- colSums((sums[, to, drop = FALSE] - sums[, from, drop = FALSE])^2) /
    (squares[to] - squares[from])
  best <- which.min(replace(ratio, to - from < LEAST_PARTS, NA))
  if (length(best) > 0L) from[best]:(to[best] - 1L)
}

# Whether the complete rows of `parts` have one sum, to which more than two of them matter.
adds_up <- function(parts) {
  parts <- parts[!is.na(rowSums(parts)), , drop = FALSE]
  if (ncol(parts) < LEAST_PARTS || nrow(parts) < LEAST_COUNTED) {
    return(FALSE)
  }
  sums <- rowSums(parts)
  variances <- colSums((parts - rep(colMeans(parts), each = nrow(parts)))^2) / (nrow(parts) - 1)
  left <- stats::var(sums) / sum(variances)
  largest <- order(-variances)
  pair <- stats::var(rowSums(parts[, largest[1:2]])) / sum(variances)
  if (!isTRUE(left < SUM_VARIANCE[["both"]] && pair > 4 * left + 1e-12)) {
    return(FALSE)
  }
  step <- rounding_step(parts)
  # Rounding to a step adds a variance of step^2 / 12 for each part.
  rounded <- stats::var(sums) < 2 * ncol(parts) * step^2 / 12
  shares <- all(parts >= 0) && is_whole(mean(sums), 10^(0:6)) && step <= mean(sums) / 50
  left < SUM_VARIANCE[[1L + rounded + shares]] &&
    (shares || !are_related_items(parts[, largest[-1L]]))
}

is_whole <- function(sum, wholes) {
  isTRUE(any(abs(sum / wholes - 1) < 0.02))
}

# The largest power of ten, up to 1, of which all of `x` are multiples; or 0.
rounding_step <- function(x) {
  x <- x[evenly(length(x), 2000L)]
  c(Find(function(step) all(abs(x / step - round(x / step)) < 1e-4), 10^-(0:6)), 0)[1L]
}

# Items add up to a constant with their reversed total too, but do not oppose each other without it.
are_related_items <- function(x) {
  counts <- apply(x, 2L, function(x) length(unique(x)))
  all(counts %in% 2:FEW_VALUES) && typical_correlation(stats::cor(x)) > 0.05
}

# Centred log-ratios lose about 1 / k of each partial correlation if k parts are left out, which is
# harmless only while it is within a standard error. Log-ratios to one part are never harmless, as
# that part is then a common cause of them all.
composition_cure <- function(finding) {
  half <- length(finding$columns) %/% 2L
  if (half^2 < finding$n) {
    return(paste(
      "If the amounts are unknown, keep just one part, or the log-ratio of two, beside any other",
      "variables. Dropping a part does not help, and with so few parts nor do log-ratios of all."
    ))
  }
  centred <- if (isTRUE(finding$logs)) "x - rowMeans(x)" else "log(x) - rowMeans(log(x))"
  sprintf(
    paste(
      "If the amounts are unknown, take the centred log-ratios of all these parts, and keep at",
      "most half of them%s. With so many parts, that lowers a partial correlation by about %s."
    ),
    if (is.null(finding$logs)) "" else sprintf(", as in `(%s)[, 1:%d]`", centred, half),
    signif(1 / half, 1)
  )
}
