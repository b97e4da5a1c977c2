# Covariates and weights as stages of the reader (input-study.R). Their help is in covariates.R.
#
# A study that has either has `by_row$covariates` or `by_row$weights`, and in `asked` the `formula`,
# whether the covariates came in a `separate` table, and the name of the column of `weights`.
# Its sample has `df`, `residuals` (with covariates), and an `adjustment`: a list with
#   covariates, weights   for the result: see `covariates_record()` and `weights_record()`
#   log_det               log |X'WX| of the design X
#   doubts                for the checks
#   design, lift          with covariates, and gaps or ranks: for the chains, and for the function
#                         `with_latent_means()` of covariates-result.R
#   row_weights, scale    with weights, and gaps or ranks: Kish's weights of the rows that are not
#                         `empty`, and the factor for them all from `residual_freedom()`

# What `read_study()` needs: the places `aside`, `by_row` and `asked`.
read_adjustment <- function(table, covariates, weights, rules) {
  if (is.null(covariates) && is.null(weights)) {
    return(NULL)
  }
  covariates <- read_covariates(covariates, table)
  weights <- read_weights(weights, table)
  if (!is.null(covariates) && !rules$centre) {
    abort("With `covariates` each mean is a regression on them. Leave `mean = \"zero\"` out.")
  }
  aside <- union(covariates$aside, weights$aside)
  if (length(aside) == ncol(table)) {
    abort("Every column of `data` is a covariate or the weights, which leaves no variables.")
  }
  list(
    aside = aside,
    by_row = without_nulls(list(covariates = covariates$columns, weights = weights$values)),
    asked = if (!is.null(covariates) || !is.null(weights)) {
      list(formula = covariates$formula, separate = covariates$separate, weights = weights$name)
    }
  )
}

without_nulls <- function(x) {
  x[!vapply(x, is.null, NA)]
}

check_no_adjustment <- function(covariates, weights, id = NULL) {
  given <- names(without_nulls(list(covariates = covariates, weights = weights, id = id)))
  if (length(given) > 0L) {
    abort("`%s` needs the rows, so it goes with `data`, not with `S`.", given[1L])
  }
}

# In place of `with_moments()` or `with_ranks()`.
with_adjustment <- function(sample) {
  w <- sample$by_row$weights
  if (any(w == 0) && any(w > 0) && is_latent(sample)) {
    # A row that weighs nothing is as good as empty.
    sample$empty <- sample$empty | w == 0
    check_weighed(sample)
  }
  used <- rep_len(!sample$empty, sample$n)
  latent <- is_latent(sample)
  y <- adjusted_values(sample, used, latent)
  asked <- sample$asked
  columns <- sample$by_row$covariates
  if (!is.null(columns) && !all(used)) {
    columns <- columns[used, , drop = FALSE]
  }
  planned <- plan_design(if (is.null(columns)) ~1 else asked$formula, columns, sparse = !latent)
  design <- design_columns(planned$plan, planned$values, nrow(y))
  solver <- factorise_design(design, kish_weights(w[used]))
  freedom <- checked_freedom(solver, sample$rules$centre)
  sample$df <- freedom$df
  sample$asked <- NULL
  sample$design <- design
  sample$adjustment <- list(
    covariates = if (!is.null(columns)) covariates_record(asked, planned$plan, solver, sample$df),
    weights = weights_record(w, used, asked$weights), log_det = solver$log_det,
    doubts = design_doubts(planned$plan, solver, lenient = !is.null(sample$group))
  )
  fitted <- (if (latent) adjust_latent else adjust_complete)(sample, solver, y, freedom)
  sample <- fitted$sample
  rm(y)
  if (!is.null(columns)) {
    sample$residuals <- lapply(stats::setNames(seq_len(sample$p), sample$names), function(j) {
      x <- fitted$residuals[, j]
      if (all(used)) x else replace(rep(NA_real_, sample$n), used, x)
    })
  }
  sample
}

check_weighed <- function(sample) {
  unseen <- Position(function(x) all(is.na(x[!sample$empty])), sample$columns)
  if (!is.na(unseen)) {
    abort(
      "Only rows whose weight is 0 have a value in %s of `data`. Drop it.",
      column_label(unseen, sample$names)
    )
  }
}

is_latent <- function(sample) {
  has_gap <- function(x) anyNA(x) && anyNA(x[!sample$empty])
  sample$model == "copula" || sample$rules$latent && any(vapply(sample$columns, has_gap, NA))
}

# The matrix of the rows that are `used`, checked as it would be without covariates. For the copula,
# the numbers of the levels.
adjusted_values <- function(sample, used, latent) {
  if (sample$model == "copula") {
    return(with_used_ranks(sample)$values[used, , drop = FALSE])
  }
  columns <- if (all(used)) sample$columns else lapply(sample$columns, `[`, used)
  if (latent) with_gaps(sample, columns)$values else complete_matrix(columns)
}

# Values that only the rows without weight have make no levels.
with_used_ranks <- function(sample) {
  columns <- sample$columns
  sample$columns[] <- lapply(columns, replace, sample$empty, NA)
  replace(with_ranks(sample), "columns", list(columns))
}

# That of `residual_freedom()`, which must leave a degree of freedom.
checked_freedom <- function(solver, centre) {
  freedom <- residual_freedom(solver, centre)
  if (freedom$df >= 1 - 1e-9) {
    return(freedom)
  }
  weighted <- !is.null(solver$w)
  rows <- if (weighted) sum(solver$w) else length(solver$design$levels)
  counted <- if (weighted) count_of(round(rows, 1), "effective row") else count_of(rows, "row")
  if (weighted && solver$rank == 1L) {
    abort("The `weights` count as %s, which is too few. Trim the largest.", counted)
  }
  abort(
    paste(
      "`covariates` has %s for %s, which leaves no degrees of freedom. Drop some: a factor needs",
      "several rows for each level, and a number that is stored as text counts as a factor."
    ),
    count_of(solver$rank, "coefficient"), counted
  )
}

adjust_complete <- function(sample, solver, y, freedom) {
  centre <- sample$rules$centre
  w <- times(rep(freedom$scale, nrow(y)), solver$w)
  fit <- if (centre) least_squares(solver, y) else list(residuals = y)
  sample$S <- crossprod(times(fit$residuals, if (!is.null(solver$w)) sqrt(w)))
  sample$centre <- centre * c(crossprod(y, w / sum(w)))
  total <- vapply(seq_len(ncol(y)), function(j) sum((y[, j] - sample$centre[j])^2 * w), 0)
  sample <- with_shares(sample, diag(sample$S), total, sample$centre^2 * sum(w), sample$df)
  if (!is.null(sample$adjustment$covariates)) {
    # A level whose rows all weigh nothing has no mean.
    fit$coefficients[[1L]][!solver$steps[[1L]]$kept, ] <- NA
    sample$adjustment$covariates[c("coefficients", "average")] <- list(
      fit$coefficients, sample$centre
    )
  }
  list(sample = sample, residuals = fit$residuals)
}

# The chains fit the means themselves. Least squares on what is seen gives the units and the checks.
adjust_latent <- function(sample, solver, y, freedom) {
  w <- solver$w
  fit <- least_squares_seen(solver, y, freedom$size)
  short <- which(fit$df < 1)
  if (length(short) > 0L) {
    abort(
      "The covariates leave no degrees of freedom in the %s of %s of `data`. Drop that column.",
      count_of(sum(!is.na(y[, short[1L]])), "value"), column_label(short[1L], sample$names)
    )
  }
  sums <- function(x) colSums(times(x, w), na.rm = TRUE)
  squares <- sums(fit$residuals^2)
  centre <- sums(y) / sums(!is.na(y))
  total <- sums((y - rep(centre, each = nrow(y)))^2)
  sample <- with_shares(sample, squares, total, centre^2 * sums(!is.na(y)), fit$df)
  if (sample$model == "copula") {
    check_unsorted(y, solver$design$dense, sample$names)
    sample <- with_used_ranks(sample)
  } else {
    variances <- if (sample$rules$centre) squares / fit$size else sums(y^2) / sums(!is.na(y))
    sample$S <- diag(variances * sample$df, sample$p)
    sample$values <- y
  }
  if (!is.null(sample$adjustment$covariates)) {
    sample$adjustment[c("design", "lift")] <- chain_design(solver, fit$kept)
    sample$adjustment$doubts$unseen <- which(sample$adjustment$lift$short)
  }
  if (!is.null(w)) {
    # The chains square the weights, which must not underflow.
    sample$adjustment[c("row_weights", "scale")] <- list(pmax(w, 1e-30), freedom$scale)
  }
  list(sample = sample, residuals = fit$residuals)
}

# The `design` as the chains take it: `levels`, and an orthonormal `basis` Q of the dense columns Z
# less their level means M, Z - M = QR, all under any weights. `lift` leads back to Z. `kept` is
# from `least_squares_seen()`: a variable may be `unseen` in some levels, or in rows enough that it
# is `short` of some other coefficient.
chain_design <- function(solver, kept) {
  design <- solver$design
  levels <- seq_len(design$count)
  lift <- list(
    unseen = which(!kept[levels, , drop = FALSE]), columns = ncol(design$dense),
    short = colSums(kept[-levels, , drop = FALSE]) < solver$rank - design$count
  )
  basis <- matrix(0, length(design$levels), 0L)
  if (solver$rank > design$count) {
    step <- solver$steps[[2L]]
    rank <- seq_along(step$order)
    basis <- dense_basis(solver, step)
    lift$order <- step$order
    lift$root <- qr.R(step$qr)[rank, rank, drop = FALSE]
    lift$means <- step_coefficients(solver, solver$steps[[1L]], design$dense)
  }
  list(design = list(levels = design$levels, basis = basis), lift = lift)
}
