# The first stage of reading data, which knows nothing of the model: any table becomes a plain list
# of columns. Each is a double vector, a logical vector or a factor, and may hold NA.
#
# * The list has the names of the columns, if they have any. Its attribute `source` says where each
#   stood in the table, as row names that were read as a column, and unnamed empty columns, are left
#   out. No row is left out.
# * The codes that a labelled column declares missing are NA. The labels of its other values stay
#   in the attribute `labels`.
# * Text, and anything else that no model takes, is an error that gives the likely cause.
# * The columns at the places `aside` are left out, whatever they hold.

# A scatter matrix of this order takes 800 MB.
MAX_VARIABLES <- 10000

read_columns <- function(data, arg = "data", aside = integer()) {
  table <- as_table(data, arg)
  places <- which(!seq_len(ncol(table)) %in% aside)
  check_variables(length(places), arg)
  columns <- table_columns(table, arg, places)
  if (nrow(table) == 0L) {
    # A reader cannot tell the type of an empty column.
    columns[] <- list(numeric())
  }
  kept <- !is_padding(columns)
  kept[1L] <- kept[1L] && !(sum(kept) > 1L && holds_row_names(columns))
  columns <- columns[kept]
  attr(columns, "source") <- places[kept]
  check_separators(columns, table, arg)
  check_types(columns, table, arg)
  columns[] <- lapply(columns, without_blank_levels)
  columns
}

# A blank cell of a file becomes a level of a factor, and so can NA itself.
without_blank_levels <- function(x) {
  blank <- if (is.factor(x)) is_empty_cell(levels(x))
  if (any(blank)) factor(x, levels(x)[!blank]) else x
}

# `parsers` is readr's record of how it read each column, and `groups` names dplyr's grouping
# columns. The `row_names` are the first few, also if they were read as a column.
table_marks <- function(table) {
  spec <- attr(table, "spec", exact = TRUE)
  first <- if (is.data.frame(table)) .subset2(table, 1L)
  first <- if (is_text(first)) as.character(first_of(first, 6L))
  list(
    parsers = if (is.list(spec)) spec[["cols"]],
    groups = if (inherits(table, "grouped_df")) names(attr(table, "groups", exact = TRUE)),
    row_names = if (has_row_names(table)) first_of(rownames(table), 100L) else first
  )
}

has_row_names <- function(table) {
  is.character(if (is.data.frame(table)) .row_names_info(table, 0L) else rownames(table))
}

# A data frame or a base matrix.
as_table <- function(data, arg) {
  # A `mids` of mice holds the table with its gaps, which is all that its imputations know.
  if (inherits(data, c("sim", "mids")) && is.list(data)) {
    data <- data[["data"]]
  }
  size <- dim(data)
  if (is.null(size) && is.numeric(data)) {
    return(matrix(plain_column(data)))
  }
  if (length(size) != 2L) {
    abort(
      "`%s` must be a matrix or data frame with a row for each observation, not %s.%s",
      arg, describe(data), no_table_cure(data)
    )
  }
  check_variables(size[2L], arg)
  if (is.data.frame(data)) data else as.matrix(data)
}

no_table_cure <- function(data) {
  if (inherits(data, c("bdgraph", "ssgraph", "gwish_search"))) {
    return(" A fit holds graphs: give the data as well.")
  }
  imputed <- inherits(data, c("amelia", "imputationList", "mira", "mi", "aregImpute")) ||
    is.list(data) && length(data) > 1L && all(vapply(unclass(data), is.data.frame, NA))
  if (imputed) paste(" If it holds imputations, do not stack them.", GAPS_NOT_IMPUTED) else ""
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

table_columns <- function(table, arg, places = seq_len(ncol(table))) {
  force(places)
  if (!is.data.frame(table)) {
    names <- dimnames(table)[[2L]]
    attributes(table) <- list(dim = dim(table))
    if (is.integer(table)) {
      storage.mode(table) <- "double"
    }
    return(stats::setNames(lapply(places, function(j) table[, j]), names[places]))
  }
  columns <- lapply(unclass(table)[places], plain_column)
  nested <- lengths(columns) != nrow(table) | vapply(columns, is.list, NA)
  if (any(nested)) {
    first <- which.max(nested)
    abort(
      "`%s` must have one value in each cell, but %s holds a %s. Drop it, or split it up.",
      arg, column_label(first, names(columns)), if (is.list(columns[[first]])) "list" else "matrix"
    )
  }
  columns
}

plain_column <- function(x) {
  if (!is.numeric(x)) {
    return(if (is.logical(x)) as.vector(x) else x)
  }
  if (is.null(attributes(x))) {
    return(as.double(x))
  }
  values <- as.double(if (inherits(x, "haven_labelled")) unclass(x) else x)
  # Assigning NA also wipes the tags of Stata's and SAS's missing values.
  values[is_declared_missing(values, x)] <- NA
  labels <- attr(x, "labels", exact = TRUE)
  if (is.numeric(labels)) {
    attr(values, "labels") <- labels[!is_declared_missing(labels, x)]
  }
  values
}

# haven keeps the codes of an SPSS file in two attributes of the column.
is_declared_missing <- function(values, column) {
  missing <- is.na(values) | values %in% attr(column, "na_values", exact = TRUE)
  range <- attr(column, "na_range", exact = TRUE)
  if (length(range) == 2L) missing | values >= range[1L] & values <= range[2L] else missing
}

# What read.csv(), readr, data.table and pandas call a column with an empty header, and what
# tibble, data.table and merge() call a column of row names.
BLANK_HEADER <- paste0(
  "^(|X|X[.][0-9]+|X?[.]{3}[0-9]+|V[0-9]+|X1|Unnamed[:.][ .][0-9]+|X.U.FEFF.|",
  "rn|[Rr]ow[._]?names?)$"
)

is_blank_header <- function(names) {
  is.na(names) | grepl(BLANK_HEADER, names, perl = TRUE, useBytes = TRUE)
}

is_text <- function(x) {
  is.character(x) || is.factor(x) && !is.ordered(x)
}

is_empty_cell <- function(x) {
  if (is_text(x)) is.na(x) | !grepl("[^[:space:]]", x, useBytes = TRUE) else is.na(x)
}

empty_rows <- function(columns) {
  Reduce(`&`, lapply(columns, is_empty_cell))
}

# The columns that a separator at the end of each line leaves. V3 after V2 is a variable.
is_padding <- function(columns) {
  names <- names(columns)
  padding <- logical(length(columns))
  if (!any(vapply(columns, is.logical, NA))) {
    return(padding)
  }
  blank <- is_blank_header(names)
  for (j in which(blank & !(all(blank) & matches("^V", names)))) {
    padding[j] <- is.logical(columns[[j]]) && all(is.na(columns[[j]]))
  }
  padding
}

# Whether the first column has no header, and a different word in each row.
holds_row_names <- function(columns) {
  first <- columns[[1L]]
  if (!is_text(first) || !isTRUE(is_blank_header(names(columns)[1L]))) {
    return(FALSE)
  }
  words <- as.character(first[!empty_rows(columns)])
  !anyDuplicated(words) && !isTRUE(mean(has_digits_only(words)) >= 0.5)
}

check_types <- function(columns, table, arg) {
  if (all(vapply(columns, is.numeric, NA))) {
    return(invisible())
  }
  diagnose_text(columns, arg, table)
  is_usable <- function(x) is.numeric(x) || is.logical(x) || is.factor(x)
  unusable <- which(!vapply(columns, is_usable, NA))
  if (length(unusable) == 0L) {
    return(invisible())
  }
  if (!is.null(imputation_columns(columns))) {
    abort("`%s` holds stacked imputations, which repeat each row. %s", arg, GAPS_NOT_IMPUTED)
  }
  labels <- vapply(unusable, column_label, "", names(columns))
  x <- columns[[unusable[1L]]]
  abort(
    "`%s` must hold measurements, but %s holds %s. Drop it%s.%s%s",
    arg, labels[1L], if (is.character(x)) "text" else paste(value_type(x), "values"),
    if (is.character(x)) text_cure(x) else ", or express it as numbers",
    if (is.character(x)) grouping_cure(columns, unusable[1L]) else "",
    if (length(labels) > 1L) sprintf(" Nor can %s be used.", join_labels(labels[-1L])) else ""
  )
}

# To drop a column that says whose each row is would leave the rows dependent.
grouping_cure <- function(columns, j) {
  x <- columns[[j]]
  x <- x[!is_empty_cell(x)]
  count <- length(unique(x))
  if (count < 2L || count == length(x) || is.null(names(columns))) {
    return("")
  }
  sprintf(
    paste(
      " If it marks groups of rows, such as persons, pass `covariates = ~ factor(%s)` instead,",
      "with any other covariates. In `gwish_compare()`, pass `id = %s`."
    ),
    as_code(names(columns)[j]), deparse(names(columns)[j])
  )
}

text_cure <- function(x) {
  count <- length(unique(x[!is_empty_cell(x)]))
  if (count < 2L) {
    ""
  } else if (count == 2L) {
    "; or, as it has two values, make it `factor(x)`"
  } else {
    "; or, if its values have an order, make it `factor(x, levels, ordered = TRUE)`"
  }
}

# "column `age`", or "column 3" if no name picks it out.
column_label <- function(j, names) {
  name <- names[j]
  if (is.null(name) || is.na(name) || !nzchar(name)) {
    sprintf("column %d", j)
  } else if (sum(names == name, na.rm = TRUE) > 1) {
    sprintf("column %d (`%s`)", j, printable(name))
  } else {
    sprintf("column `%s`", printable(name))
  }
}
