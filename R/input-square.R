# Square matrices that come as tables, often from a file: graphs, scale matrices and edge priors.

# A matrix with one column too many may be `as.matrix()` of a table with its row names.
is_square_table <- function(x) {
  is.data.frame(x) || is.matrix(x) && !is.null(colnames(x)) && ncol(x) == nrow(x) + 1L &&
    (is.numeric(x) || is.character(x))
}

# As a base matrix, which is square if the table is, once its row names and padding are set aside.
table_matrix <- function(x, arg) {
  if (!is.data.frame(x)) {
    x <- utils::type.convert(as.data.frame(unclass(x)), as.is = TRUE)
  }
  if (length(x) == 0L) {
    return(matrix(0, nrow(x), 0L))
  }
  table <- trim_square(table_columns(x, arg), if (.row_names_info(x) > 0L) row.names(x))
  columns <- table$columns
  usable <- vapply(columns, function(column) is.numeric(column) || is.logical(column), NA)
  if (!all(usable)) {
    check_separators(columns, x, arg)
    diagnose_text(columns, arg)
    if (is_text(columns[[1L]]) && length(columns) != nrow(x) + 1L) {
      abort(
        "`%s` must be square, but has %s and, beside its first column of names, %s.",
        arg, count_of(nrow(x), "row"), count_of(length(columns) - 1L, "column")
      )
    }
    abort(
      "`%s` must be a square table of numbers, but its %s holds %s values.",
      arg, column_label(which.min(usable), names(columns)),
      value_type(columns[[which.min(usable)]])
    )
  }
  values <- unlist(columns, use.names = FALSE)
  x <- matrix(values, ncol = length(columns), dimnames = list(table$rows, names(columns)))
  check_header_row(x, arg)
  x
}

# The `columns` and the names of the `rows`, without empty rows, padding and a column of row names,
# if that leaves a square; and otherwise as they are.
trim_square <- function(columns, rows) {
  inner <- columns[!is_padding(columns)]
  filled <- if (length(inner) > 0L) !empty_rows(inner)
  if (!any(filled)) {
    return(list(columns = columns, rows = rows))
  }
  inner <- lapply(inner, `[`, filled)
  if (length(inner) == sum(filled)) {
    return(list(columns = inner, rows = rows[filled]))
  }
  if (length(inner) != sum(filled) + 1L || !labels_rows(inner)) {
    return(list(columns = columns, rows = rows))
  }
  rows <- trimws(printable(as.character(inner[[1L]])))
  inner <- inner[-1L]
  # read.csv() respells the header, but not the column.
  position <- row_positions(rows, names(inner))
  if (is_permutation(position, length(rows))) {
    names(inner) <- rows[position]
  }
  list(columns = inner, rows = rows)
}

# Whether the first column names the rows: in words, or in the numbers of the other columns.
labels_rows <- function(columns) {
  labels <- columns[[1L]]
  if (anyNA(labels) || anyDuplicated(labels)) {
    return(FALSE)
  }
  if (!is.numeric(labels)) {
    return(is_text(labels))
  }
  setequal(labels, name_numbers(names(columns)[-1L])) ||
    is_blank_header(names(columns)[1L]) && setequal(labels, seq_along(labels))
}

# data.table takes a header of numbers for data.
check_header_row <- function(x, arg) {
  if (nrow(x) < 3L || !is.na(x[1L, 1L])) {
    return(invisible())
  }
  header <- unname(x[1L, -1L])
  if (isTRUE(any(header > 1)) && identical(header, unname(x[-1L, 1L]))) {
    abort(
      "The first row and column of `%s` hold its names. Read its file again with `header = TRUE`.",
      arg
    )
  }
}
