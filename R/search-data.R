# A sample (input-study.R) as the chains take it, and as the result of a search describes it.

# What each variable is divided by for the chains, given the `prior` from `search_scale()`.
data_units <- function(sample, prior) {
  if (sample$model == "copula") copula_signs(sample, prior) else sample$spread * prior$units
}

# The data for Rust, in those units. With gaps or ranks, every row counts 1 / `sample$inflation`.
core_data <- function(sample, prior) {
  latent <- function(kind, values, ...) {
    values <- values / rep(data_units(sample, prior), each = nrow(values))
    data <- list(kind = kind, values = values, ...)
    adjustment <- sample$adjustment
    data$design <- adjustment$design
    data$weights <- adjustment$row_weights
    # Its last digits depend on units and signs, which must not change the chains' bits.
    inflation <- signif(prod(sample$inflation) / prod(adjustment$scale), 6L)
    # The data name the random streams, so they have no element that says nothing.
    data$inflation <- if (inflation != 1) inflation
    data
  }
  if (sample$model == "copula") {
    # Empty rows have neither covariates nor weights.
    used <- is.null(sample$adjustment) | !sample$empty
    return(latent("ranks", sample$values[used, , drop = FALSE]))
  }
  S <- unname(sample$S / prior$units / rep(prior$units, each = sample$p))
  check_conditioning(S, prior$scale)
  if (is.null(sample$values)) {
    list(kind = "scatter", S = S, df = as.double(sample$df))
  } else {
    latent("gaps", sample$values, unknown_mean = sample$rules$centre)
  }
}

check_conditioning <- function(S, scale) {
  # Short of this size, the prior's D alone keeps D + S clear of rounding.
  large <- max(S) * nrow(S) * LEAST_EIGENVALUE > 1
  if (large && (max(S) > 1e100 || !is_well_conditioned(add_scale(S, scale)))) {
    abort(
      paste(
        "`D + S` is singular or too large for double precision: the variables are collinear, or on",
        "a scale that dwarfs `D`. Pass `standardize = TRUE`, or give a `D` on their scale."
      ),
      class = "gwish_indefinite"
    )
  }
}

# The fields of a result that describe the data.
data_fields <- function(sample, names, notes) {
  named <- function(x) if (length(x) > 0L) stats::setNames(x, names)
  fields <- list(
    model = sample$model, centre = named(sample$centre), missing = named(sample$missing),
    columns = named(lapply(sample$levels, function(values) list(values = values))),
    notes = notes
  )
  c(fields, adjustment_fields(sample), treatment_fields(sample))
}

# The fields of the `setup`, with the `margins` that the chains found for latent data.
fitted_fields <- function(setup, margins) {
  fields <- setup$fields
  kind <- setup$problem$data$kind
  if (!is.null(setup$problem$data$design)) {
    fields <- with_latent_means(fields, setup, margins)
  } else if (kind == "gaps") {
    fields$centre <- stats::setNames(margins * setup$units, setup$names)
  }
  if (kind == "ranks") {
    fields$columns <- copula_columns(fields$columns, margins, setup$units)
  }
  fields
}
