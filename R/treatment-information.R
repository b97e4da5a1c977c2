# The design effect: the variance of a partial correlation, over its value for independent Gaussian
# rows. With residuals e at a variance of 1, and their correlation r, a row moves that of u and v in
# proportion to its influence
#
#   (e_u e_v - r (e_u^2 + e_v^2) / 2) / (1 - r^2),
#
# whose variance is 1 for Gaussian rows. Rows that are not independent add their influences up.

# The design effect is a mean over at most this many pairs, or as many as make so many `values`.
MOST_INFLUENCES <- list(pairs = 2000L, least = 20L, values = 1e7)

# It is used if it is this many of its standard errors above 1, and 1 / sqrt(rows) too.
INFLATION_ERRORS <- 2.5

# The `inflation`; the `serial` correlation, if it counts; and for groups the design effects of
# their `contrast` and of their `pooled` mean. `in_order` says whether to look at the order of the
# rows.
row_information <- function(tables, fit, in_order) {
  units <- unique(unlist(lapply(tables, `[[`, "units"), use.names = FALSE))
  serial <- if (in_order && length(units) < LEAST_UNITS) serial_correlation(tables, fit)
  if (!is.null(serial)) {
    tables <- Map(in_stretches, tables, seq_along(tables))
  }
  by_units <- length(units) > 1L || !is.null(serial)
  if (by_units) {
    fit <- cautious_fit(tables, fit)
  }
  effects <- design_effects(tables, fit, by_units, on_edges = length(tables) > 1L)
  largest <- function(name) {
    beyond_chance <- function(x) if (isTRUE(x[[name]] > x[["chance"]])) x[[name]] else 1
    # That of independent autoregressions (Bartlett).
    autoregressive <- if (is.null(serial)) 1 else (1 + serial^2) / (1 - serial^2)
    max(beyond_chance(effects$rows) * autoregressive, beyond_chance(effects$units))
  }
  list(
    inflation = largest("inflation"), serial = serial,
    contrast = if (length(tables) > 1L) largest("contrast"),
    pooled = if (length(tables) > 1L) largest("pooled")
  )
}

# Regressions that were selected as if the rows were independent fit what the units share, and so
# hide it. So they are selected as if each unit were one row, and then by the design effect found.
cautious_fit <- function(tables, fit) {
  assumed <- sum(vapply(tables, `[[`, 0, "df")) / effective_units(tables)
  for (round in seq_len(CAUTION$rounds)) {
    if (!isTRUE(assumed > CAUTION$settled)) {
      return(fit)
    }
    cautious <- fit
    cautious$groups <- Map(tables, fit$groups, f = function(rows, old) {
      rows$df <- rows$df / assumed
      new <- fit_rows(rows, times(1, old$weights))
      new$weights <- old$weights
      new
    })
    found <- design_effects(tables, cautious, by_units = TRUE)$units[["inflation"]]
    if (!isTRUE(found < assumed / CAUTION$settled)) break
    assumed <- found
  }
  cautious
}

# That is repeated for so many `rounds`, or until the design effect falls by less than a factor.
CAUTION <- list(rounds = 3L, settled = 1.2)

# The design effects of a `fit` to the `tables`: for independent `rows`, and `by_units` also for
# `units`. Each has the `inflation` within the groups, those of their `contrast` and of their
# `pooled` mean, and the size that each may have by `chance`. `on_edges` asks for the contrast that
# a comparison needs.
design_effects <- function(tables, fit, by_units = FALSE, on_edges = FALSE) {
  pairs <- judged_pairs(tables)
  df <- vapply(tables, `[[`, 0, "df")
  share <- df / sum(df)
  groups <- Map(row_influences, tables, fit$groups, list(pairs), by_units)
  # The weights depend on the fit, which the influences do not allow for.
  dimensions <- sum(!tables[[1L]]$tied)
  factor <- if (is.null(fit$tails)) 1 else (1 + 2 / (fit$tails + dimensions))^2
  own <- vapply(groups, function(x) mean_over_pairs(x$squares, x$seen), 0)
  # Under the copula the scores of a lopsided item vary more than its latent values do.
  spread <- !tables[[1L]]$ranked | tables[[1L]]$modal < 0.5
  plain <- spread[pairs[, 1L]] & spread[pairs[, 2L]]
  by_rows <- vapply(groups, function(x) mean_over_pairs(x$squares, x$seen * plain), 0)
  # Few units add their own `noise` to that of the rows.
  summary <- function(within, pooled, noise) {
    error <- sqrt((8 / sum(df) + noise) / nrow(pairs))
    c(
      inflation = factor * sum(share * within),
      contrast = factor * (sum(within) - pooled) / (length(tables) - 1),
      pooled = factor * pooled,
      chance = 1 + max(1 / sqrt(sum(df)), INFLATION_ERRORS * error)
    )
  }
  effects <- list(rows = summary(by_rows, sum(share * by_rows), 0))
  if (by_units) {
    sums <- Map(unit_influences, tables, groups, sqrt(by_rows / own))
    seen <- Reduce(`+`, lapply(groups, `[[`, "seen"))
    within <- vapply(sums, function(x) mean_over_pairs(colSums(x^2), seen), 0)
    stacked <- do.call(rbind, Map(`*`, sums, sqrt(share)))
    pooled <- rowsum(stacked, rownames(stacked), reorder = FALSE)
    noise <- 2 / max(effective_units(tables) - 1, 1)
    effects$units <- summary(within, mean_over_pairs(colSums(pooled^2), seen), noise)
  }
  if (on_edges) {
    r <- Reduce(`+`, Map(function(x, share) share * x$r, groups, share)) * plain
    effects <- with_edge_contrasts(effects, tables, fit, pairs, r, factor)
  }
  effects
}

# Kish's number of the units: a few large ones among many small ones count as a few.
effective_units <- function(tables) {
  of <- function(f) unlist(lapply(tables, f), use.names = FALSE)
  sizes <- rowsum(of(function(rows) rows$weights^2 * rows$spare), of(function(rows) rows$units))
  sum(sizes)^2 / sum(sizes^2)
}

judged_pairs <- function(tables) {
  p <- ncol(tables[[1L]]$values)
  most <- MOST_INFLUENCES$values %/% sum(vapply(tables, function(rows) nrow(rows$values), 0))
  most <- min(MOST_INFLUENCES$pairs, max(MOST_INFLUENCES$least, most))
  all_pairs(p)[evenly(choose(p, 2), most), , drop = FALSE]
}

# Each pair counts by the rows that it was `seen` in. With none, the rows pass as Gaussian.
mean_over_pairs <- function(x, seen) {
  if (any(seen > 0)) stats::weighted.mean(x[seen > 0], seen[seen > 0]) else 1
}

# For each of the `pairs`: the weight of the `rows` that it was `seen` in, which is 0 if it says
# nothing; its correlation `r`; the mean of the `squares` of their influences; and `by_units`, the
# `sums` of those in a matrix of units by pairs.
row_influences <- function(rows, fit, pairs, by_units) {
  units <- if (by_units) unique(rows$units)
  found <- native(rs_influences(
    shrunk(fit$residuals, fit), pairs, rows$weights, rows$spare, match(rows$units[by_units], units)
  ))
  found$sums <- if (by_units) matrix(found$sums, length(units), dimnames = list(units, NULL))
  found
}

# The sums of the `influences` in each unit, times `factor`, on a scale where their squares add up
# to the design effect. The degrees of freedom have paid for the means of the covariates' levels.
unit_influences <- function(rows, influences, factor) {
  sums <- influences$sums
  df <- rows$df * influences$seen / sum(rows$weights * rows$spare)
  scale <- ifelse(influences$seen > 0, sqrt(df) / influences$seen, 0)
  # The influences add up to zero, which takes one unit.
  sums * each_row(scale, sums) * factor * sqrt(1 + 1 / max(effective_units(list(rows)) - 1, 1))
}
