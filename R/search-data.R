# The data of a search: a sample as in input-data.R, with
#   model   "gaussian" or "copula"
#   df      what the data add to delta
#   spread  what each column has been divided by
#   centre  the mean of each column, or NULL if that is not known

search_data <- function(data, S, n, model, centre, standardize, default_prior) {
  check_source(data, S, n)
  if (model == "copula") {
    abort("The copula is not available.")
  }
  if (is.null(data)) {
    check_search_size(ncol(S), "S")
    sample <- sample_from_scatter(S, n, centre, allow_empty = TRUE)
  } else {
    check_search_size(ncol(data), "data")
    columns <- read_columns(data)
    sample <- sample_from_columns(columns, centre)
    sample$centre <- if (centre) vapply(columns, mean, 0)
  }
  if (!centre) {
    sample$centre <- numeric(sample$p)
  }
  sample$model <- "gaussian"
  sample$df <- max(sample$n - centre, 0)
  if (standardize) {
    return(standardize_sample(sample))
  }
  check_units(sample, sample$df, default_prior)
  c(sample, list(spread = rep(1, sample$p)))
}

# The data for Rust, in the units of the `prior` from `search_scale()`.
core_data <- function(sample, prior) {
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
  list(S = S, df = as.double(sample$df))
}

# The fields of a result that describe the data.
data_fields <- function(sample, names) {
  list(
    model = sample$model,
    centre = if (!is.null(sample$centre)) stats::setNames(sample$centre, names),
    missing = stats::setNames(integer(sample$p), names), columns = NULL, notes = character()
  )
}
