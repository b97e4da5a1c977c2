# Data, or their scatter matrix, are read into one form: a list with
#   S      the scatter matrix, about the sample mean if `centre` and about zero if not
#   n      the number of observations
#   p      the number of variables
#   names  their names, or NULL
#   arg    how messages call the input: "data" or "S"

# A scatter matrix of this order takes 800 MB.
MAX_VARIABLES <- 10000

# What counts as rounding in a scatter matrix that is scaled to a unit diagonal.
SCATTER_ROUNDING <- 1e-6

# A loop passes the same `S` again and again, and checking it would cost more than the rest.
last_checked <- new.env(parent = emptyenv())
MAX_REMEMBERED <- 2000

as_sample <- function(data, S, n, centre) {
  if (is.null(data) == is.null(S)) {
    abort("Give either `data`, or its scatter matrix `S` and its number of rows `n`.")
  }
  if (is.null(data)) {
    return(sample_from_scatter(S, n, centre))
  }
  if (!is.null(n)) {
    abort("`n` goes with `S`, not with `data`. If `data` is a scatter matrix, pass it as `S`.")
  }
  sample_from_data(data_matrix(data), centre)
}

sample_from_data <- function(x, centre) {
  n <- nrow(x)
  p <- ncol(x)
  names <- dimnames(x)[[2L]]
  attributes(x) <- list(dim = c(n, p))
  check_rows(n, centre, "`data` must have")
  check_columns(x, names)
  if (n == p && p > 1L && all(abs(x - t(x)) <= SCATTER_ROUNDING * abs(x))) {
    warn(paste(
      "`data` is a symmetric matrix, and its rows are taken as observations. If it is a scatter",
      "matrix, pass it as `S`, with `n`."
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
  list(S = S, n = n, p = p, names = names, arg = "data")
}

data_matrix <- function(data) {
  if (inherits(data, "sim") && is.list(data)) {
    data <- data[["data"]]
  }
  size <- dim(data)
  if (is.null(size) && is.numeric(data)) {
    return(matrix(as.double(data)))
  }
  if (length(size) != 2L) {
    fitted <- inherits(data, c("bdgraph", "ssgraph"))
    abort(
      "`data` must be a matrix or data frame with a row for each observation, not %s.%s",
      describe(data), if (fitted) " A fit holds graphs: give the data as well." else ""
    )
  }
  check_variables(size[2L], "data")
  x <- if (is.data.frame(data)) frame_matrix(data) else as.matrix(data)
  if (!is.numeric(x)) {
    abort(
      "`data` must be numeric, but %s holds %s values.",
      column_label(first_text_column(x), colnames(x)), typeof(x)
    )
  }
  storage.mode(x) <- "double"
  x
}

frame_matrix <- function(data) {
  n <- nrow(data)
  columns <- unclass(data)
  usable <- vapply(columns, is.numeric, NA) & lengths(columns) == n
  if (!all(usable)) {
    first <- which.min(usable)
    column <- columns[[first]]
    if (is.logical(column) && all(is.na(column))) {
      abort("All values are missing in %s of `data`. Drop it.", column_label(first, names(data)))
    }
    abort(
      "`data` must be numeric, but %s holds %s. Drop it, or convert it to numbers.",
      column_label(first, names(data)),
      if (is.numeric(column)) "a matrix" else paste(value_type(column), "values")
    )
  }
  values <- unlist(lapply(columns, as.double), use.names = FALSE)
  matrix(values, n, length(columns), dimnames = list(NULL, names(data)))
}

# One column of words turns a whole matrix into text.
first_text_column <- function(x) {
  if (!is.character(x)) {
    return(1L)
  }
  which.max(colSums(is.na(suppressWarnings(as.double(x))) & !is.na(x)) > 0)
}

check_columns <- function(x, names) {
  n <- nrow(x)
  if (!all(is.finite(x))) {
    at <- which(!is.finite(x), arr.ind = TRUE)[1, ]
    absent <- is.na(x[at[1], at[2]])
    abort(
      "`data` has %s value in row %d of %s.%s",
      if (absent) "a missing" else "an infinite", at[1], column_label(at[2], names),
      if (absent) " Impute it, or keep the complete rows with `na.omit()`." else ""
    )
  }
  for (j in if (n > 1L) which(x[1L, ] == x[n, ])) {
    if (all(x[, j] == x[1L, j])) {
      abort(
        "`data` is constant in %s, which no Gaussian variable is. Drop it.", column_label(j, names)
      )
    }
  }
}

sample_from_scatter <- function(S, n, centre) {
  if (!is_count(n)) {
    abort_argument("n", "the number of observations behind `S`", n)
  }
  check_rows(n, centre, "`n` must count")
  scale <- read_scale(S, "S")
  check_variables(scale$p, "S")
  S <- dense_scale(scale)
  if (!identical(S, last_checked$S)) {
    check_scatter(unclass(S), scale$names)
    last_checked$S <- if (scale$p <= MAX_REMEMBERED) S
  }
  if (all(abs(S[diagonal_cells(scale$p)] - 1) < SCATTER_ROUNDING) && sum(S != 0) > scale$p) {
    warn(paste(
      "`S` looks like a correlation matrix, but is taken as sums of squares and products.",
      "For standardised data, pass `(n - 1) * S`."
    ))
  }
  list(S = S, n = n, p = scale$p, names = scale$names, arg = "S")
}

check_scatter <- function(S, names) {
  place <- function(faulty) entry_label("S", which(faulty, arr.ind = TRUE)[1, ], names)
  if (!all(is.finite(S))) {
    abort("`S` must be finite, but %s is not.", place(!is.finite(S)))
  }
  diagonal <- diagonal_cells(nrow(S))
  squares <- S[diagonal]
  if (any(squares < 0)) {
    abort("`S` must hold sums of squares, but %s is negative.", place(S < 0 & row(S) == col(S)))
  }
  unit <- S / tcrossprod(sqrt(squares + (squares == 0)))
  asymmetric <- abs(unit - t(unit)) > SCATTER_ROUNDING
  if (any(asymmetric, na.rm = TRUE)) {
    abort("`S` must be symmetric, but %s differs from its mirror image.", place(asymmetric))
  }
  unit[diagonal] <- unit[diagonal] + SCATTER_ROUNDING
  if (!has_cholesky(unit)) {
    abort("`S` is not positive semidefinite, so it is the scatter matrix of no data.")
  }
}

has_cholesky <- function(x) {
  !is.null(tryCatch(chol.default(x), error = function(e) NULL))
}

check_rows <- function(n, centre, subject) {
  if (n == 0 || centre && n == 1) {
    abort(
      "%s at least %s.", subject,
      if (centre) "two rows, as the unknown mean uses up one" else "one row"
    )
  }
}

check_variables <- function(p, arg) {
  if (p == 0L) {
    abort("`%s` has no columns.", arg)
  }
  if (p > MAX_VARIABLES) {
    abort(
      "`%s` has %s, above the limit of %s. See `?gwish_limits`.",
      arg, count_of(p, "column"), format(MAX_VARIABLES, big.mark = ",")
    )
  }
}

# "column `age`", or "column 3" if no name picks it out.
column_label <- function(j, names) {
  name <- names[j]
  if (is.null(name) || is.na(name) || !nzchar(name)) {
    sprintf("column %d", j)
  } else if (sum(names == name, na.rm = TRUE) > 1) {
    sprintf("column %d (`%s`)", j, name)
  } else {
    sprintf("column `%s`", name)
  }
}
