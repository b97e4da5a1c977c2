# The moments of a Gaussian sample (input-study.R), from the rows of its study.

# The sample with `S`, `df` and `centre`, in the units of the data.
with_moments <- function(sample) {
  centre <- sample$rules$centre
  columns <- sample$columns
  if (any(sample$empty)) {
    columns <- lapply(columns, `[`, !sample$empty)
  }
  sample$df <- length(columns[[1L]]) - centre
  if (sample$rules$latent && anyNA(columns, recursive = TRUE)) {
    sample <- with_gaps(sample, columns)
  } else {
    sample$S <- scatter_of(columns, centre)
    sample$centre <- vapply(columns, mean.default, 0)
  }
  if (!centre) {
    sample$centre <- numeric(sample$p)
  }
  sample
}

# About the means if `centre`, and about zero if not. The `columns` must be numeric and complete.
scatter_of <- function(columns, centre) {
  n <- length(columns[[1L]])
  p <- length(columns)
  names <- names(columns)
  x <- complete_matrix(columns)
  if (centre) {
    # The second pass removes the rounding of a mean that is huge beside the spread.
    x <- x - rep(.colMeans(x, n, p), each = n)
    x <- x - rep(.colMeans(x, n, p), each = n)
  }
  S <- crossprod(x)
  if (!all(is.finite(S))) {
    abort_overflow(which.min(is.finite(diag(S))), names)
  }
  S
}

complete_matrix <- function(columns) {
  check_numeric(columns)
  x <- column_matrix(columns)
  check_complete(x, names(columns))
  check_varying(x, names(columns))
  x
}

column_matrix <- function(columns) {
  x <- unlist(lapply(columns, unclass), use.names = FALSE)
  dim(x) <- c(length(columns[[1L]]), length(columns))
  x
}

abort_overflow <- function(j, names) {
  label <- column_label(j, names)
  abort("The squares of %s of `data` overflow double precision. Rescale it.", label)
}

# Papers print one triangle of a correlation matrix, so a gap matches any mirror image.
is_symmetric_table <- function(columns) {
  p <- length(columns)
  if (p == 1L || length(columns[[1L]]) != p || !all(vapply(columns, is.numeric, NA))) {
    return(FALSE)
  }
  x <- column_matrix(columns)
  all(abs(x - t(x)) <= SCATTER_ROUNDING * abs(x), na.rm = TRUE)
}

check_numeric <- function(columns) {
  first <- match(FALSE, vapply(columns, is.numeric, NA))
  if (is.na(first)) {
    return(invisible())
  }
  column <- columns[[first]]
  label <- column_label(first, names(columns))
  if (all(is.na(column))) {
    abort("All values are missing in %s of `data`. Drop it.", label)
  }
  if (is.factor(column) && !is.ordered(column) && nlevels(droplevels(column)) > 2L) {
    abort(
      paste(
        "`data` must be numeric, but %s is a factor. Drop it; or, if its levels have an order,",
        "make it `factor(x, levels, ordered = TRUE)` and use `gwish_search()`.%s"
      ),
      label, grouping_cure(columns, first)
    )
  }
  abort(
    "`data` must be numeric, but %s is %s. `gwish_search()` takes ordinal and binary columns.",
    label, if (is.factor(column)) "a factor" else "logical"
  )
}

check_complete <- function(x, names) {
  if (all(is.finite(x))) {
    return(invisible())
  }
  absent <- is.na(x)
  unseen <- which(colSums(absent) == nrow(x))
  if (length(unseen) > 0L) {
    abort("All values are missing in %s of `data`. Drop it.", column_label(unseen[1L], names))
  }
  empty <- rowSums(absent) == ncol(x) & ncol(x) > 1L
  faulty <- !is.finite(x) & !empty
  if (!any(faulty)) {
    abort(
      paste(
        "Row %d of `data` is empty: all its values are missing. Drop such rows with `na.omit()`,",
        "or use `gwish_search()`, which takes missing values."
      ),
      which.max(empty)
    )
  }
  at <- which(faulty, arr.ind = TRUE)[1L, ]
  place <- sprintf("row %d of %s", at[1L], column_label(at[2L], names))
  if (!absent[at[1L], at[2L]]) {
    abort("`data` has an infinite value in %s.", place)
  }
  abort(
    paste(
      "`data` has a missing value in %s. `gwish_search()` takes missing values; this function",
      "needs complete rows, which `na.omit()` keeps."
    ),
    place
  )
}

check_varying <- function(x, names) {
  n <- nrow(x)
  for (j in if (n > 1L) which(x[1L, ] == x[n, ])) {
    if (all(x[, j] == x[1L, j])) {
      abort(
        "`data` is constant in %s, which no Gaussian variable is. Drop it.", column_label(j, names)
      )
    }
  }
}

check_rows <- function(n, centre) {
  if (n == 0 || centre && n == 1) {
    abort(
      "`data` must have at least %s.",
      if (centre) "two rows, as the unknown mean uses up one" else "one row"
    )
  }
}
