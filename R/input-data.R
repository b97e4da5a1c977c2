# The second stage of reading data: complete numeric data, or their scatter matrix, become a list
# with
#   S       the scatter matrix, about the sample mean if `centre` and about zero if not
#   n       the number of observations
#   p       the number of variables
#   names   their names, or NULL
#   arg     how messages call the input: "data" or "S"

as_sample <- function(data, S, n, centre) {
  check_source(data, S, n)
  if (is.null(data)) {
    sample_from_scatter(S, n, centre)
  } else {
    sample_from_columns(read_columns(data), centre)
  }
}

check_source <- function(data, S, n) {
  if (is.null(data) == is.null(S)) {
    abort("Give either `data`, or its scatter matrix `S` and its number of rows `n`.")
  }
  if (!is.null(data) && !is.null(n)) {
    abort(paste(
      "`n` goes with `S`, not with `data`. If `data` is a scatter matrix, pass it as `S`; if it is",
      "a covariance or correlation matrix, pass `S = (n - 1) * data`."
    ))
  }
}

# `columns` are from `read_columns()`.
sample_from_columns <- function(columns, centre) {
  n <- length(columns[[1L]])
  p <- length(columns)
  names <- names(columns)
  check_rows(n, centre, "`data` must have")
  check_numeric(columns)
  x <- unlist(columns, use.names = FALSE)
  dim(x) <- c(n, p)
  check_complete(x, names)
  check_varying(x, names)
  if (is_symmetric_table(columns)) {
    warn(paste(
      "`data` is a symmetric matrix, and its rows are taken as observations. If it is a scatter",
      "matrix, pass it as `S`, with `n`; if a covariance or correlation matrix, `(n - 1)` times it."
    ))
  }
  if (centre) {
    # The second pass removes the rounding of a mean that is huge beside the spread.
    x <- x - rep(.colMeans(x, n, p), each = n)
    x <- x - rep(.colMeans(x, n, p), each = n)
  }
  S <- crossprod(x)
  if (!all(is.finite(S))) {
    column <- column_label(which.min(is.finite(diag(S))), names)
    abort("The squares of %s of `data` overflow double precision. Rescale it.", column)
  }
  if (centre || !warn_off_zero(columns)) {
    warn_collinear(find_collinear(S, n - centre), names, "data")
  }
  list(S = S, n = n, p = p, names = names, arg = "data")
}

# Papers print one triangle of a correlation matrix, so a gap matches any mirror image.
is_symmetric_table <- function(columns) {
  p <- length(columns)
  if (p == 1L || length(columns[[1L]]) != p || !all(vapply(columns, is.numeric, NA))) {
    return(FALSE)
  }
  x <- matrix(unlist(columns, use.names = FALSE), p)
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
        "make it `factor(x, levels, ordered = TRUE)` and use `gwish_search()`."
      ),
      label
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

check_rows <- function(n, centre, subject) {
  if (n == 0 || centre && n == 1) {
    abort(
      "%s at least %s.", subject,
      if (centre) "two rows, as the unknown mean uses up one" else "one row"
    )
  }
}
