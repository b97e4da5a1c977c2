# What the searches behind input-checks.R share: cheap looks at a table.

# Looking for ties in a table with more cells than this costs more than it saves.
MOST_SCREENED <- 1e5

# FALSE only if no column has a value twice.
may_have_ties <- function(columns) {
  if (length(columns) * as.double(length(columns[[1L]])) > MOST_SCREENED) {
    return(TRUE)
  }
  for (x in columns) {
    if (anyDuplicated.default(x) > 0L) {
      return(TRUE)
    }
  }
  FALSE
}

# What a check returns: NULL if it names no column.
in_columns <- function(columns, ...) {
  if (length(columns) > 0L) list(columns = unname(columns), ...)
}

# Checks that would cost too much on a large table look at a part of it.
evenly <- function(count, most) {
  if (count <= most) seq_len(count) else as.integer(seq.int(1, count, length.out = most))
}

# As `utils::head()` of a vector, which takes ten times as long.
first_of <- function(x, most) {
  if (length(x) > most) x[seq_len(most)] else x
}

# A matrix of at most so many `rows` and `columns` of the list `x`.
probe <- function(x, rows = Inf, columns = Inf) {
  x <- x[evenly(length(x), columns)]
  if (length(x[[1L]]) > rows) {
    x <- lapply(x, `[`, evenly(length(x[[1L]]), rows))
  }
  column_matrix(lapply(x, as.double))
}

# The places of those `names` that match. Perl's patterns are much the quicker to compile.
headed <- function(pattern, names, ignore_case = TRUE) {
  if (is.null(names)) integer() else grep(pattern, names, ignore_case, perl = TRUE, useBytes = TRUE)
}

numeric_places <- function(columns) {
  which(vapply(columns, is.numeric, NA, USE.NAMES = FALSE))
}

# The columns of a sample, less what its covariates explain.
adjusted_columns <- function(sample) {
  if (is.null(sample$residuals)) sample$columns else sample$residuals
}
