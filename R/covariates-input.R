# The argument `covariates`, a formula or a table, becomes a formula and the columns that it uses.

# Gives the `formula`, its `columns` as a data frame, and the places in `table` that they take from
# the network, `aside`. `separate` says that they came in a table of their own. NULL for none.
read_covariates <- function(covariates, table) {
  if (is.null(covariates)) {
    return(NULL)
  }
  if (is.character(covariates) && is.null(dim(covariates)) &&
    (length(covariates) != nrow(table) || all(covariates %in% colnames(table)))) {
    find_columns(covariates, table, "covariates", "data")
    covariates <- additive_formula(covariates)
  }
  if (!inherits(covariates, "formula")) {
    columns <- covariate_table(covariates, table, "data")
    return(list(formula = additive_formula(names(columns)), columns = columns, separate = TRUE))
  }
  formula <- self_contained(covariates, table)
  aside <- find_columns(all.vars(formula), table, "covariates", "data")
  if (length(aside) > 0L) {
    columns <- covariate_columns(table, aside, all.vars(formula))
    list(formula = formula, columns = columns, separate = FALSE, aside = aside)
  }
}

additive_formula <- function(names) {
  terms <- Reduce(function(a, b) call("+", a, b), lapply(names, as.name))
  stats::as.formula(call("~", if (is.null(terms)) 1 else terms), globalenv())
}

# The places in the `table`, which is the argument `owner`, of the columns that `arg` names.
find_columns <- function(names, table, arg, owner) {
  places <- match(names, colnames(table))
  quoted <- function(names) enumerate(sprintf("`%s`", printable(names)), 4L)
  if (anyNA(places)) {
    abort(
      "`%s` needs %s, which `%s` lacks. Name columns of `%3$s`, or give the values themselves%s.",
      arg, quoted(names[is.na(places)]), owner, if (arg == "covariates") ", as a table" else ""
    )
  }
  repeated <- intersect(names, colnames(table)[duplicated(colnames(table))])
  if (length(repeated) > 0L) {
    abort("`%s` needs %s, but `%s` has several columns of that name.", arg, quoted(repeated), owner)
  }
  places
}

# The formula with what it takes from its environment written into it: constants by their values,
# and the functions of packages by their full names. A result can then keep it without that
# environment, which may hold all the user's data.
self_contained <- function(formula, table) {
  check_formula(formula)
  # Each term must have a column, even if the environment has a constant of that name.
  for (call in as.list(attr(formula_terms(formula), "variables"))[-1L]) {
    if (!any(all.vars(call) %in% colnames(table))) {
      find_columns(c(all.vars(call), deparse1(call))[1L], table, "covariates", "data")
    }
  }
  formula[[2L]] <- written_out(formula[[2L]], environment(formula), table)
  formula
}

written_out <- function(x, env, table) {
  if (is.name(x) && !as.character(x) %in% c("", colnames(table))) {
    value <- get0(as.character(x), env)
    constant <- is.atomic(value) && length(value) > 0L && NROW(value) < nrow(table)
    return(if (constant) value else x)
  }
  if (!is.call(x) || identical(x[[1L]], quote(`::`))) {
    return(x)
  }
  as.call(c(full_name(x[[1L]], env), lapply(as.list(x)[-1L], written_out, env, table)))
}

full_name <- function(name, env) {
  fun <- if (is.name(name)) get0(as.character(name), env, mode = "function")
  home <- if (!is.null(fun)) environment(fun)
  if (!isNamespace(home) || getNamespaceName(home) %in% c("base", "stats") ||
    !as.character(name) %in% getNamespaceExports(home)) {
    return(name)
  }
  call("::", as.name(getNamespaceName(home)), name)
}

check_formula <- function(formula) {
  if (length(formula) != 2L) {
    abort("`covariates` must have nothing left of `~`, as in `~ age + sex`.")
  }
  if ("." %in% all.vars(formula)) {
    abort("`covariates` cannot have `.`, which would leave no variables. Name the covariates.")
  }
  if ("$" %in% all.names(formula)) {
    abort("`covariates` cannot have `$`. Name columns of `data`, or give a table.")
  }
  terms <- formula_terms(formula)
  heads <- vapply(as.list(attr(terms, "variables"))[-1L], function(x) all.names(x)[1L], "")
  if (any(heads %in% c("|", "||"))) {
    abort("`covariates` takes no random effects. For a mean for each `id`, write `~ factor(id)`.")
  }
  if (!is.null(attr(terms, "offset"))) {
    abort("`covariates` cannot have an offset. Subtract it from the variables.")
  }
  if (attr(terms, "intercept") == 0L && length(heads) == 0L) {
    abort("`covariates` has neither terms nor an intercept. For no mean, pass `mean = \"zero\"`.")
  }
}

formula_terms <- function(formula) {
  tryCatch(stats::terms(formula), error = function(error) {
    abort("`covariates` is not a valid formula: %s.", conditionMessage(error))
  })
}

# Covariates that come beside the `table`, which is the argument `owner`.
covariate_table <- function(x, table, owner) {
  if (is.atomic(x) && is.null(dim(x))) {
    x <- list2DF(list(covariate = x))
  }
  if (length(dim(x)) != 2L || ncol(x) == 0L) {
    abort_argument("covariates", "a formula such as `~ age + sex`, or a table", x)
  }
  if (nrow(x) != nrow(table)) {
    abort(
      "`covariates` has %s, but `%s` has %s. They must be the same rows, in the same order.",
      count_of(nrow(x), "row"), owner, count_of(nrow(table), "row")
    )
  }
  check_row_order(own_row_names(x), own_row_names(table), "covariates", owner)
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- paste0("covariate", which(blank))
  # A model matrix brings the intercept that every design has.
  places <- which(names != "(Intercept)" | ncol(x) == 1L)
  covariate_columns(if (is.data.frame(x)) x else as.matrix(x), places, make.unique(names[places]))
}

own_row_names <- function(x) {
  if (!is.data.frame(x) || .row_names_info(x) > 0L) rownames(x)
}

check_row_order <- function(names, expected, arg, owner) {
  if (!identical(names, expected) && !is.null(names) && setequal(names, expected)) {
    abort("By their names, `%s` has the rows of `%s` in another order. Sort it.", arg, owner)
  }
}

# Blank text, and the codes that a labelled column declares missing, become NA.
covariate_columns <- function(table, places, names) {
  columns <- lapply(places, function(j) {
    x <- if (is.data.frame(table)) table[[j]] else unname(table[, j])
    if (inherits(x, "haven_labelled")) {
      x <- as.vector(if (is.numeric(x)) plain_column(x) else unclass(x))
    }
    if (is_text(x)) {
      values <- if (is.factor(x)) levels(x) else unique(x)
      x[x %in% values[is_empty_cell(values) & !is.na(values)]] <- NA
    }
    x
  })
  structure(columns, names = names, row.names = seq_len(nrow(table)), class = "data.frame")
}
