# The one reader of data, for every verb. It signals errors, but no warnings: what it doubts, it
# returns as findings (input-findings.R).
#
#   a table --read_study()--> a study --study_sample()--> a sample <--scatter_sample()-- `S` and `n`
#
# A study is a table before any model. It is a list with
#   columns    the variables, from `read_columns()`
#   n          the number of rows
#   by_row     what else is known of each row, each a vector or a data frame: its `name`, and any of
#              `id`, `group`, `covariates` and `weights`
#   id_name    what to call the units in `by_row$id`
#   id_given   unless they are from the covariates, a list: the `name` of their column, if any
#   marks      what the table's class says of it, from `table_marks()`
#   tied       FALSE if there are no covariates, and no column has a value twice
#   asked      its covariates and weights, or NULL (covariates-stage.R)
#   arg, rules, findings
#
# A sample is what a likelihood needs. It has the fields of its study, or else the last three, and
#   model      "gaussian" or "copula"
#   n, p       the numbers of rows and of variables
#   names      of the variables, or NULL
#   missing    the number of gaps in each variable
#   group      the name of its group, or NULL
#   values     with gaps or ranks: a matrix, with NA in the gaps (search-latent.R)
# and, if it is Gaussian,
#   S          the scatter matrix, after division by `spread`; with gaps, only its diagonal
#   df         what the data add to delta
#   spread     what each variable has been divided by
#   centre     the mean of each variable, or NULL if that is not known
# `calibrated()` in treatment.R then treats rows that are not Gaussian or not independent.

# What a verb asks of the reader.
#   centre       whether the mean is unknown
#   standardize  whether to divide by the standard deviations; `unasked` if only by default
#   scale        what `D` is: "auto", "identity" or "given"
#   search       whether chains will run, which limits the size and needs distinct names
#   latent       whether gaps and ranks are taken
#   model        "auto", "gaussian" or "copula"
#   checks       whether to make any: tables that the package draws or permutes need none
#   printout     whether the result has one, in which remarks are shown
# A search adds its number of `chains`, a comparison its number of `groups`, and an evidence that it
# is a `density`.
reading_rules <- function(centre = TRUE, standardize = FALSE, unasked = FALSE, scale = "auto",
                          search = FALSE, latent = search, model = "gaussian", checks = TRUE,
                          printout = TRUE) {
  list(
    centre = centre, standardize = standardize, unasked = unasked, scale = scale,
    search = search, latent = latent, model = model, checks = checks, printout = printout
  )
}

read_sample <- function(data, S, n, rules, covariates = NULL, weights = NULL, id = NULL) {
  check_source(data, S, n)
  if (is.null(data)) {
    check_no_adjustment(covariates, weights, id)
    return(treated_sample(scatter_sample(S, n, rules)))
  }
  read <- function() {
    study <- read_study(data, rules, covariates = covariates, weights = weights, id = id)
    sample <- study_sample(study)
    sample$findings <- c(study$findings, sample$findings)
    discounted(calibrated(list(sample))[[1L]])
  }
  # A formula can mean something else at the next call.
  plain <- is.null(covariates) && is.null(weights) && is.null(id)
  if (plain) remembered(data, rules, read()) else read()
}

check_source <- function(data, S, n) {
  if (is.null(data) == is.null(S)) {
    abort("Give either `data`, or its scatter matrix `S` and its number of rows `n`.")
  }
  if (!is.null(data) && !is.null(n)) {
    abort(paste(
      "`n` goes with `S`, not with `data`. If `data` is a scatter matrix, pass it as `S`; if it is",
      "a covariance or correlation matrix, pass `S = (n - 1) * data`.", PEARSON
    ))
  }
}

# The columns at the places `aside` are no variables, and may be of any type.
read_study <- function(data, rules, aside = integer(), by_row = list(), covariates = NULL,
                       weights = NULL, id = NULL) {
  table <- as_table(data, "data")
  adjustment <- read_adjustment(table, covariates, weights, rules)
  units <- read_id(id, table)
  if (is.null(units)) {
    units <- covariate_id(adjustment$asked$formula, adjustment$by_row$covariates)
  }
  aside <- unique(c(aside, adjustment$aside, units$aside))
  if (!is.null(units$aside) && length(aside) == ncol(table)) {
    abort("Once `id` is set aside, `data` has no variables.")
  }
  by_row <- c(by_row, adjustment$by_row)
  by_row$id <- units$values
  by_row$name <- if (is.null(own_row_names(table))) seq_len(nrow(table)) else rownames(table)
  if (rules$search) {
    check_search_size(ncol(table) - length(aside), "data", rules$groups)
  }
  study <- list(
    columns = read_columns(table, "data", aside), n = nrow(table), by_row = by_row,
    marks = table_marks(table), asked = adjustment$asked, id_name = units$name,
    id_given = if (!is.null(id)) list(name = if (!is.null(units$aside)) units$name),
    arg = "data", rules = rules
  )
  if (rules$search) {
    check_distinct_names(names(study$columns), "data")
  }
  check_latent_size(study$columns, rules)
  study$tied <- !is.null(by_row$covariates) || may_have_ties(study$columns)
  study$findings <- run_checks(study, "table")
  study
}

# The findings of a sample are those that its study does not have already.
study_sample <- function(study, group = NULL) {
  rules <- study$rules
  check_rows(study$n, rules$centre)
  columns <- study$columns
  if (rules$search && is_symmetric_table(columns)) {
    abort(paste(
      "`data` is a symmetric matrix, not a table of observations. For a covariance or correlation",
      "matrix `R` from `n` rows, with both triangles filled, pass `S = (n - 1) * R` and `n`.",
      PEARSON
    ))
  }
  model <- if (rules$latent) choose_model(columns, rules$model) else "gaussian"
  missing <- vapply(columns, function(x) if (anyNA(x)) sum(is.na(x)) else 0L, 0L, USE.NAMES = FALSE)
  sample <- c(study, list(
    model = model, p = length(columns), names = names(columns), missing = missing, group = group,
    # A row that is all missing has a likelihood of 1.
    empty = if (rules$latent && all(missing > 0L)) empty_rows(columns) else FALSE
  ))
  sample <- c(with_likelihood(sample), list(untreated = sample))
  sample$findings <- run_checks(sample, "rows")
  sample
}

with_likelihood <- function(sample) {
  sample <- if (!is.null(sample$asked)) {
    with_adjustment(sample)
  } else if (sample$model == "copula") {
    with_ranks(sample)
  } else {
    with_moments(sample)
  }
  if (sample$model == "gaussian") with_units(sample) else sample
}

# The study of some of its `rows`.
study_rows <- function(study, rows) {
  take <- function(x) if (length(dim(x)) == 2L) x[rows, , drop = FALSE] else x[rows]
  study$columns[] <- lapply(study$columns, take)
  study$by_row <- lapply(study$by_row, take)
  study$n <- length(study$columns[[1L]])
  study
}

# A sample for each level of the factor `group`, which has a value for each row.
group_samples <- function(study, group) {
  rows <- split(seq_len(study$n), group)
  read <- function(rows, name) in_group(name, study_sample(study_rows(study, rows), name))
  Map(read, rows, names(rows))
}

# The value of `code`, whose errors name the group.
in_group <- function(name, code) {
  withCallingHandlers(code, gwish_error = function(error) {
    error$message <- paste0(group_prefix(name), error$message)
    stop(error)
  })
}

group_prefix <- function(name) {
  if (is.null(name)) "" else sprintf("For the group %s: ", quote_cell(name))
}

check_search_size <- function(p, arg, groups = NULL) {
  check_compare_size(p, groups, arg)
  if (isTRUE(p > rs_search_limit())) {
    abort(
      "`%s` has %s, above the limit of %s for a search. See `?gwish_limits`.",
      arg, count_of(p, "column"), format(rs_search_limit(), big.mark = ",")
    )
  }
}

search_names <- function(sample) {
  filled_names(if (is.null(sample$names)) character(sample$p) else sample$names)
}

# A column without a name is called by its place.
filled_names <- function(names) {
  blank <- which(is.na(names) | !nzchar(names))
  replace(names, blank, paste0("V", blank))
}

# The result names each edge by its ends.
check_distinct_names <- function(names, arg) {
  names <- filled_names(as.character(names))
  repeated <- names[anyDuplicated(names)]
  if (length(repeated) > 0L) {
    abort(
      paste(
        "Columns %1$s of `%2$s` are %3$s named `%4$s`, so their edges could not be told apart.",
        "Drop any copies, and rename the rest, as with `make.unique(colnames(%2$s))`."
      ),
      enumerate(which(names == repeated)), arg, if (sum(names == repeated) > 2L) "all" else "both",
      printable(repeated)
    )
  }
}
