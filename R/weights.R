# Sampling weights, which count as Kish's (sum w)^2 / sum w^2 rows. Their help is in covariates.R.

# Gives their `values`; and if they are a column of the `table`, its `name` and its place, `aside`.
read_weights <- function(weights, table, owner = "data") {
  if (is.null(weights)) {
    return(NULL)
  }
  if (inherits(weights, "formula") && length(all.names(weights)) == 2L) {
    weights <- all.vars(weights)
  }
  read <- list()
  if (is.character(weights) && length(weights) == 1L) {
    read <- list(name = weights, aside = find_columns(weights, table, "weights", owner))
    weights <- take_columns(table, read$aside)
  }
  c(read, list(values = weight_values(weights, table, owner)))
}

weight_values <- function(weights, table, owner) {
  if (identical(dim(weights)[-1L], 1L)) {
    weights <- if (is.data.frame(weights)) weights[[1L]] else weights[, 1L]
  }
  if (!is.numeric(weights) || length(weights) != nrow(table)) {
    wanted <- sprintf("a column's name, or a number for each of %s", count_of(nrow(table), "row"))
    abort_argument("weights", wanted, weights)
  }
  check_row_order(names(weights), own_row_names(table), "weights", owner)
  values <- as.vector(plain_column(weights))
  faulty <- !is.finite(values) | values < 0
  if (any(faulty)) {
    abort(
      "`weights` must be finite and not negative, but is %s in row %d.",
      format(values[faulty][1L]), which.max(faulty)
    )
  }
  values
}

# The weights, scaled so that they add up to the effective number of rows.
kish_weights <- function(w) {
  if (is.null(w)) {
    return(NULL)
  }
  if (!any(w > 0)) {
    abort("`weights` are all zero.")
  }
  w <- w / max(w)
  w * (sum(w) / sum(w^2))
}

# What a result says of the weights `w`, given which rows were `used`.
weights_record <- function(w, used, name) {
  if (!is.null(w)) list(name = name, effective = sum(kish_weights(w[used])), zero = sum(w == 0))
}

describe_weights <- function(weights) {
  if (is.null(weights)) {
    return(NULL)
  }
  sprintf(
    "Weights: %s count as %s (Kish)%s; this is a pseudo-posterior",
    if (is.null(weights$name)) "they" else sprintf("those in %s", printable(weights$name)),
    count_of(round(weights$effective, 1), "effective row"),
    if (weights$zero > 0L) paste(", with a weight of 0 for", count_of(weights$zero, "row")) else ""
  )
}

# Whole numbers with ones among them are more often counts than sampling weights.
find_count_weights <- function(study) {
  w <- study$by_row$weights
  if (!is.null(w) && all(w == round(w)) && any(w == 1) && any(w > 1)) list()
}
