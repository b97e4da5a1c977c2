# Tables that have a latent Gaussian matrix behind them: those with gaps, and those for the copula.
# Their sample (input-study.R) has `values`, a matrix with NA in its gaps.

# "gaussian" or "copula", for the `columns` of `read_columns()`, which must suit it.
choose_model <- function(columns, model) {
  for (j in which(vapply(columns, function(x) !is.numeric(x) || anyNA(x), NA))) {
    check_search_column(columns[[j]], column_label(j, names(columns)), grouping_cure(columns, j))
  }
  first <- match(FALSE, vapply(columns, is.numeric, NA))
  if (model == "gaussian" && !is.na(first)) {
    abort(
      paste(
        "`model = \"gaussian\"` needs numbers, but %s of `data` is %s. Use `model = \"copula\"`,",
        "or express it as numbers."
      ),
      column_label(first, names(columns)),
      if (is.factor(columns[[first]])) "a factor" else "logical"
    )
  }
  if (model == "copula" || !is.na(first)) "copula" else "gaussian"
}

check_search_column <- function(x, label, cure = "") {
  seen <- x[!is.na(x)]
  if (length(seen) == 0L) {
    abort("All values are missing in %s of `data`. Drop it.", label)
  }
  if (all(seen == seen[1L])) {
    abort("`data` has only one value in %s, which says nothing of its edges. Drop it.", label)
  }
  if (is.factor(x) && !is.ordered(x) && length(unique(seen)) > 2L) {
    abort(
      paste(
        "In `data`, %s is a factor whose %d levels (%s) have no order. If they should have one,",
        "make it `factor(x, levels, ordered = TRUE)`. If not, drop it, or merge them into two.%s"
      ),
      label, nlevels(droplevels(x)), enumerate(quote_cell(levels(droplevels(x))), 3L), cure
    )
  }
}

# `columns` lack the empty rows. The variances are those of the observed values, and stand on the
# diagonal of `S`.
with_gaps <- function(sample, columns) {
  squares <- vapply(seq_along(columns), function(j) {
    x <- columns[[j]]
    label <- function() column_label(j, sample$names)
    if (any(is.infinite(x))) {
      row <- which.max(is.infinite(sample$columns[[j]]))
      abort("`data` has an infinite value in row %d of %s.", row, label())
    }
    seen <- x[!is.na(x)]
    check_search_column(seen, label())
    total <- sum((seen - if (sample$rules$centre) mean(seen) else 0)^2)
    total * ((length(x) - 1) / (length(seen) - 1))
  }, 0)
  if (!all(is.finite(squares))) {
    abort_overflow(which.min(is.finite(squares)), sample$names)
  }
  c(sample, list(values = column_matrix(columns), S = diag(squares, sample$p)))
}

# `values` numbers each column's distinct values, which `levels` has in order, in their class.
with_ranks <- function(sample) {
  columns <- sample$columns
  levels <- lapply(seq_along(columns), function(j) {
    check_search_column(columns[[j]], column_label(j, names(columns)))
    sort(unique(columns[[j]]))
  })
  rank <- function(x, levels) as.double(match(as.double(x), as.double(levels)))
  c(sample, list(values = column_matrix(Map(rank, columns, levels)), levels = levels))
}

# Reversing a column changes only signs, unless the `prior` has correlations. So the chains always
# see it the same way up, and give the same bits: -1 for the columns that are turned over.
copula_signs <- function(sample, prior) {
  if (sum(prior$scale$values != 0) > sample$p) {
    return(rep(1, sample$p))
  }
  vapply(seq_len(sample$p), function(j) {
    lean <- (length(sample$levels[[j]]) + 1) / 2 - sample$values[, j]
    sign(lean[which(lean != 0)[1L]])
  }, 0)
}

# For each column its `values` in order, and the `thresholds` between them on the latent scale.
copula_columns <- function(columns, thresholds, signs) {
  gaps <- vapply(columns, function(column) length(column$values) - 1L, 0L)
  thresholds <- split(thresholds[seq_len(sum(gaps))], rep(seq_along(columns), gaps))
  add <- function(column, thresholds, sign) {
    # Averages of equal thresholds can differ by rounding.
    c(column, list(thresholds = sort(sign * thresholds)))
  }
  Map(add, columns, thresholds, signs)
}
