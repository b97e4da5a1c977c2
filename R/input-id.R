# The argument `id`: the independent units, such as persons, that the rows belong to.

# A factor among the covariates stands for the units if it has this many levels.
LEAST_UNITS <- 10L

# Gives the `values`, a factor; their `name`; and if they are a column of the `table`, its place,
# `aside`. NULL if there is no `id`.
read_id <- function(id, table) {
  if (is.null(id)) {
    return(NULL)
  }
  if (inherits(id, "formula") && length(all.names(id)) == 2L) {
    id <- all.vars(id)
  }
  read <- list(name = "id")
  if (is.character(id) && length(id) == 1L) {
    read <- list(name = id, aside = find_columns(id, table, "id", "data"))
    id <- covariate_columns(table, read$aside, id)
  }
  c(read, list(values = id_values(id, table)))
}

id_values <- function(id, table) {
  if (identical(dim(id)[-1L], 1L)) {
    id <- if (is.data.frame(id)) id[[1L]] else id[, 1L]
  }
  if (!is.atomic(id) || length(id) != nrow(table)) {
    wanted <- sprintf("a column's name, or a value for each of %s", count_of(nrow(table), "row"))
    abort_argument("id", wanted, id)
  }
  check_row_order(names(id), own_row_names(table), "id", "data")
  id <- unclass(covariate_columns(list2DF(list(id)), 1L, "id")[[1L]])
  if (anyNA(id)) {
    abort(
      "`id` is missing in %s, first in row %d. Drop those rows, or give each an id of its own.",
      count_of(sum(is.na(id)), "row"), which.max(is.na(id))
    )
  }
  numbered_units(id)
}

# A factor whose levels number the values of `x` as they first appear.
numbered_units <- function(x) {
  distinct <- unique(c(x))
  structure(match(x, distinct), levels = as.character(seq_along(distinct)), class = "factor")
}

# As `read_id()`, for the first factor of `LEAST_UNITS` levels or more among the covariates.
covariate_id <- function(formula, columns) {
  for (call in if (!is.null(columns)) as.list(attr(formula_terms(formula), "variables"))[-1L]) {
    # Empty rows need no covariates. Other gaps are refused when the design is made.
    whole <- which(stats::complete.cases(columns[all.vars(call)]))
    if (length(whole) == 0L) {
      next
    }
    read <- read_variable(call, columns[whole, all.vars(call), drop = FALSE], environment(formula))
    if (length(read$variable$levels) >= LEAST_UNITS) {
      name <- if (length(all.vars(call)) == 1L) all.vars(call) else read$variable$label
      codes <- read$values[match(seq_len(nrow(columns)), whole)]
      return(list(name = name, values = numbered_units(codes)))
    }
  }
}
