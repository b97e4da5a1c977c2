# The data of a search: a sample as in input-data.R or search-latent.R, with
#   model    "gaussian" or "copula"
#   df       what Gaussian data add to delta
#   spread   what each Gaussian column has been divided by
#   centre   the mean of each column, or NULL if that is not known
#   missing  the number of gaps in each column
#   notes    sentences for the printout
#   determined  the number of columns that others determine

# A warning is soon lost, and "Converged" would read as all clear. So each is also a note.
search_data <- function(...) {
  warned <- character()
  determined <- 0L
  sample <- withCallingHandlers(read_search_data(...), gwish_warning = function(warning) {
    warned <<- c(warned, conditionMessage(warning))
    determined <<- max(determined, warning$determined)
  })
  sample$notes <- c(warned, sample$notes)
  sample$determined <- determined
  sample
}

read_search_data <- function(data, S, n, model, centre, standardize, default_prior) {
  check_source(data, S, n)
  if (is.null(data)) {
    if (model == "copula") {
      abort("The copula uses the ranks of the rows, so it needs `data`, not `S`.")
    }
    check_search_size(ncol(S), "S")
    sample <- sample_from_scatter(S, n, centre, allow_empty = TRUE)
    check_distinct_names(sample$names, "S")
    sample <- c(sample, list(model = "gaussian", missing = integer(sample$p)))
    if (standardize && n > 1) {
      sample <- with_scatter_units(sample)
    }
    return(gaussian_sample(sample, centre, standardize, default_prior))
  }
  check_search_size(ncol(data), "data")
  columns <- lapply(read_columns(data), without_blank_levels)
  n <- length(columns[[1L]])
  check_rows(n, centre, "`data` must have")
  check_distinct_names(names(columns), "data")
  if (is_symmetric_table(columns)) {
    abort(paste(
      "`data` is a symmetric matrix, not a table of observations. For a covariance or correlation",
      "matrix `R` from `n` rows, with both triangles filled, pass `S = (n - 1) * R` and `n`."
    ))
  }
  missing <- vapply(columns, function(x) sum(is.na(x)), 0L, USE.NAMES = FALSE)
  chosen <- choose_model(columns, model)
  # A row that is all missing has a likelihood of 1.
  empty <- if (all(missing > 0L)) empty_rows(columns) else FALSE
  sample <- if (chosen == "copula") {
    sample_of_ranks(columns)
  } else {
    gaussian_sample(numeric_sample(columns, empty, centre), centre, standardize, default_prior)
  }
  sample[c("model", "n", "missing")] <- list(chosen, n, missing)
  names <- search_names(sample)
  sample$notes <- c(
    if (model == "auto" && chosen == "gaussian") few_values_note(columns, names),
    alphabetical_note(columns, names),
    if (any(missing > sum(empty))) apart_note(sample$values, names),
    if (any(empty)) sprintf("No value at all was given in %s.", count_of(sum(empty), "row"))
  )
  sample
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

# Standardising makes a multiple of `S` as good as `S` itself for all but the units of K. A
# correlation matrix shows its multiple; a covariance matrix does not.
with_scatter_units <- function(sample) {
  if (is_correlation(sample)) {
    sample$S <- (sample$n - 1) * sample$S
    sample$notes <- "`S` is a correlation matrix, so `precision` is that of standardised variables."
  } else {
    sample$notes <- sprintf(
      paste(
        "`S` is taken as sums of squares. If it is a covariance matrix, `precision` and the draws",
        "of K are %s times too large; nothing else depends on that."
      ),
      format(sample$n - 1, big.mark = ",", scientific = FALSE)
    )
  }
  sample
}

numeric_sample <- function(columns, empty, centre) {
  first <- Position(function(x) any(is.infinite(x)), columns)
  if (!is.na(first)) {
    abort(
      "`data` has an infinite value in row %d of %s.",
      which.max(is.infinite(columns[[first]])), column_label(first, names(columns))
    )
  }
  filled <- if (any(empty)) lapply(columns, `[`, !empty) else columns
  if (anyNA(filled, recursive = TRUE)) {
    return(sample_with_gaps(filled, centre))
  }
  c(sample_from_columns(filled, centre), list(centre = vapply(filled, mean, 0)))
}

gaussian_sample <- function(sample, centre, standardize, default_prior) {
  if (!centre) {
    sample$centre <- numeric(sample$p)
  }
  sample$df <- max(sample$n - centre, 0)
  sample$unknown_mean <- centre
  if (standardize) {
    return(standardize_sample(sample))
  }
  check_units(sample, sample$df, default_prior)
  c(sample, list(spread = rep(1, sample$p)))
}

# What each variable is divided by for the chains, given the `prior` from `search_scale()`.
data_units <- function(sample, prior) {
  if (sample$model == "copula") copula_signs(sample, prior) else sample$spread * prior$units
}

# The data for Rust, in those units.
core_data <- function(sample, prior) {
  divided <- function() sample$values / rep(data_units(sample, prior), each = nrow(sample$values))
  if (sample$model == "copula") {
    return(list(kind = "ranks", values = divided()))
  }
  S <- unname(sample$S / prior$units / rep(prior$units, each = sample$p))
  # Short of this size, the prior's D alone keeps D + S clear of rounding.
  large <- max(S) * sample$p * LEAST_EIGENVALUE > 1
  if (large && (max(S) > 1e100 || !is_well_conditioned(add_scale(S, prior$scale)))) {
    abort(
      paste(
        "`D + S` is singular or too large for double precision: the variables are collinear, or on",
        "a scale that dwarfs `D`. Pass `standardize = TRUE`, or give a `D` on their scale."
      ),
      class = "gwish_indefinite"
    )
  }
  if (is.null(sample$values)) {
    list(kind = "scatter", S = S, df = as.double(sample$df))
  } else {
    list(kind = "gaps", values = divided(), unknown_mean = sample$unknown_mean)
  }
}

# The fields of a result that describe the data.
data_fields <- function(sample, names) {
  named <- function(x) if (length(x) > 0L) stats::setNames(x, names)
  list(
    model = sample$model, centre = named(sample$centre), missing = named(sample$missing),
    columns = named(lapply(sample$levels, function(values) list(values = values))),
    notes = as.character(sample$notes)
  )
}

# The fields of the `setup`, with the `margins` that the chains found for latent data.
fitted_fields <- function(setup, margins) {
  fields <- setup$fields
  kind <- setup$problem$data$kind
  if (kind == "gaps") {
    fields$centre <- stats::setNames(margins * setup$units, setup$names)
  } else if (kind == "ranks") {
    fields$columns <- copula_columns(fields$columns, margins, setup$units)
  }
  fields
}
