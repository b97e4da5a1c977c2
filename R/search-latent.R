# Tables that have a latent Gaussian matrix behind them: those with gaps, and those for the copula.
# Each becomes a sample as in search-data.R, with `values`, a matrix with NA in its gaps, for `S`.

# A numeric column looks ordinal with at most this many distinct values, each seen twice on average.
FEW_VALUES <- 10L

# A blank cell of a file becomes a level of a factor, and so can NA itself.
without_blank_levels <- function(x) {
  blank <- if (is.factor(x)) is_empty_cell(levels(x))
  if (any(blank)) factor(x, levels(x)[!blank]) else x
}

# "gaussian" or "copula", for the `columns` of `read_columns()`, which must suit it.
choose_model <- function(columns, model) {
  for (j in which(vapply(columns, function(x) !is.numeric(x) || anyNA(x), NA))) {
    check_search_column(columns[[j]], column_label(j, names(columns)))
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

check_search_column <- function(x, label) {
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
        "make it `factor(x, levels, ordered = TRUE)`. If not, drop it, or merge them into two."
      ),
      label, nlevels(droplevels(x)), enumerate(quote_cell(levels(droplevels(x))), 3L)
    )
  }
}

new_latent_sample <- function(values, names) {
  list(values = values, n = nrow(values), p = ncol(values), names = names, arg = "data")
}

# The variances are those of the observed values, and stand on the diagonal of `S`.
sample_with_gaps <- function(columns, centre) {
  values <- matrix(unlist(columns, use.names = FALSE), ncol = length(columns))
  sample <- new_latent_sample(values, names(columns))
  squares <- vapply(seq_along(columns), function(j) {
    seen <- columns[[j]][!is.na(columns[[j]])]
    label <- function() column_label(j, sample$names)
    check_search_column(seen, label())
    total <- sum((seen - if (centre) mean(seen) else 0)^2) * ((sample$n - 1) / (length(seen) - 1))
    if (!is.finite(total)) {
      abort("The squares of %s of `data` overflow double precision. Rescale it.", label())
    }
    total
  }, 0)
  if (!centre) {
    warn_off_zero(columns)
  }
  warn_collinear(find_collinear_columns(columns), sample$names, "data")
  c(sample, list(S = diag(squares, sample$p)))
}

# `values` numbers each column's distinct values, which `levels` has in order, in their class.
sample_of_ranks <- function(columns) {
  levels <- lapply(seq_along(columns), function(j) {
    check_search_column(columns[[j]], column_label(j, names(columns)))
    sort(unique(columns[[j]]))
  })
  ranks <- Map(function(x, levels) match(as.double(x), as.double(levels)), columns, levels)
  values <- matrix(as.double(unlist(ranks, use.names = FALSE)), ncol = length(columns))
  found <- find_collinear_columns(columns)
  warn_collinear(if (is.null(found)) find_same_ranks(values) else found, names(columns), "data")
  c(new_latent_sample(values, names(columns)), list(levels = levels))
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
  thresholds <- split(thresholds, rep(seq_along(columns), gaps))
  add <- function(column, thresholds, sign) {
    # Averages of equal thresholds can differ by rounding.
    c(column, list(thresholds = sort(sign * thresholds)))
  }
  Map(add, columns, thresholds, signs)
}

few_values_note <- function(columns, names) {
  is_few <- function(x) {
    # The first rows settle it for a continuous column.
    length(unique(utils::head(x, 50L))) <= FEW_VALUES + 1L &&
      length(unique(x[!is.na(x)])) <= min(FEW_VALUES, sum(!is.na(x)) / 2)
  }
  few <- vapply(columns, is_few, NA)
  if (any(few)) {
    sprintf(
      "%s %s few distinct values, but %s taken as Gaussian. Consider `model = \"copula\"`.",
      enumerate(names[few], 3L), if (sum(few) > 1L) "have" else "has",
      if (sum(few) > 1L) "are" else "is"
    )
  }
}

# `ordered(x)` without `levels` sorts by the alphabet: "agree" < "disagree" < "neutral". Labels that
# have a number, or are as short as the grades A to F, are likely to sort as they were meant to.
alphabetical_note <- function(columns, names) {
  is_alphabetical <- function(x) {
    if (!is.ordered(x) || nlevels(x) < 3L) {
      return(FALSE)
    }
    words <- printable(levels(x))
    unmeant <- if (all(is_plain_number(words))) {
      is.unsorted(as.double(words))
    } else {
      !any(matches("[0-9]", words)) && max(nchar(words, "bytes")) > 3L
    }
    unmeant && !is.unsorted(words)
  }
  found <- which(vapply(columns, is_alphabetical, NA))
  if (length(found) > 0L) {
    sprintf(
      "The levels of %s are in alphabetical order (%s). If that is not their order, set `levels`.",
      enumerate(names[found], 3L), enumerate(quote_cell(levels(columns[[found[1L]]])), 5L)
    )
  }
}

# Branching questionnaires leave pairs that no row has both of.
apart_note <- function(values, names) {
  lacking <- colSums(is.na(values))
  suspects <- which(lacking + max(lacking) >= nrow(values))
  together <- crossprod(!is.na(values[, suspects, drop = FALSE]))
  apart <- which(together == 0 & upper.tri(together), arr.ind = TRUE)
  if (nrow(apart) > 0L) {
    pair <- names[suspects[apart[1L, ]]]
    sprintf(
      "No row has both %s and %s%s. Such edges rest on the prior and on the other variables.",
      pair[1L], pair[2L],
      if (nrow(apart) > 1L) {
        paste(", nor both of", count_of(nrow(apart) - 1L, "other pair"))
      } else {
        ""
      }
    )
  }
}
