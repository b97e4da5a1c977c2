# What a result keeps of its covariates, and what is done with that.

# The field `covariates` of a result. It has no rows, and no environment but the global one.
# `coefficients` are added once they are known: a matrix for each step of covariates-solve.R, with a
# column for each variable, in the data's units or on the latent scale. So is the `average` of each
# variable's fitted means.
covariates_record <- function(asked, plan, solver, df) {
  formula <- asked$formula
  environment(formula) <- globalenv()
  list(formula = formula, separate = asked$separate, rank = solver$rank, df = df, plan = plan)
}

# The fields of a result, from its sample.
adjustment_fields <- function(sample) {
  without_nulls(c(sample$adjustment[c("covariates", "weights")], list(id = sample$id_given)))
}

# The arguments that give a result's covariates, weights and id again, if they were columns of
# `data`.
adjustment_arguments <- function(result) {
  covariates <- result[["covariates"]]
  list(
    covariates = if (isFALSE(covariates$separate)) covariates$formula,
    weights = result[["weights"]]$name, id = result[["id"]]$name
  )
}

# New data need any that were not, among the arguments `given`. `or` ends the advice.
check_adjustment_held <- function(result, given, or = "") {
  held <- adjustment_arguments(result)
  for (name in setdiff(names(held), names(given))) {
    if (!is.null(result[[name]]) && is.null(held[[name]])) {
      abort(paste0("The result does not hold its `%1$s`. Give them again", or, "."), name)
    }
  }
}

# A formula or some names in one form, without the names of packages. Anything else as it is.
adjustment_text <- function(x) {
  if (is.character(x)) {
    x <- additive_formula(x)
  }
  if (inherits(x, "formula")) without_packages(deparse1(x)) else x
}

# The lines of a printout.
describe_adjustment <- function(result) {
  c(describe_covariates(result[["covariates"]]), describe_weights(result[["weights"]]))
}

describe_covariates <- function(covariates) {
  if (is.null(covariates)) {
    return(NULL)
  }
  terms <- without_packages(attr(formula_terms(covariates$formula), "term.labels"))
  variables <- covariates$plan$variables
  levels <- lengths(lapply(variables, `[[`, "levels"))
  levels <- levels[match(gsub("`", "", terms), gsub("`", "", vapply(variables, `[[`, "", "label")))]
  counted <- ifelse(levels %in% c(0L, NA), "", sprintf(" (%s levels)", prettyNum(levels, ",")))
  sprintf(
    "Adjusted for: %s; %s in each mean",
    if (length(terms) > 0L) enumerate(printable(paste0(terms, counted)), 12L) else "nothing",
    count_of(covariates$rank, "coefficient")
  )
}

# The `fields` of a search with gaps or ranks, with the coefficients that end its `margins`.
with_latent_means <- function(fields, setup, margins) {
  design <- setup$problem$data$design
  lift <- setup$lift
  levels <- seq_len(max(design$levels))
  count <- length(levels) + ncol(design$basis)
  means <- matrix(utils::tail(margins, count * fields$p), count) * rep(setup$units, each = count)
  dense <- matrix(0, lift$columns, fields$p)
  intercepts <- means[levels, , drop = FALSE]
  w <- times(rep(1, length(design$levels)), setup$problem$data$weights)
  average <- c(crossprod(group_sums(w, design$levels, length(levels)), intercepts)) / sum(w)
  fields$covariates$average <- average
  if (fields$model == "gaussian") {
    fields$centre <- stats::setNames(average, setup$names)
  }
  if (ncol(design$basis) > 0L) {
    dense[lift$order, ] <- backsolve(lift$root, means[-levels, , drop = FALSE])
    intercepts <- intercepts - lift$means %*% dense
  }
  intercepts[lift$unseen] <- NA
  intercepts[, lift$short] <- NA
  fields$covariates$coefficients <- c(list(intercepts), if (lift$columns > 0L) list(dense))
  fields
}

# The design of a result's covariates for the `rows` of a `table`, which is the argument `arg`. They
# are columns of that table, or else of the table `covariates`.
new_design <- function(record, table, covariates, arg, rows = rep(TRUE, nrow(table))) {
  needed <- all.vars(record$formula)
  source <- arg
  if (!is.null(covariates)) {
    table <- covariate_table(covariates, table, arg)
    source <- "covariates"
  }
  absent <- setdiff(needed, colnames(table))
  if (length(absent) > 0L) {
    abort(
      "`%s` lacks %s, which the search was adjusted for.%s",
      source, enumerate(sprintf("`%s`", printable(absent)), 4L),
      if (record$separate && is.null(covariates)) " Give the table of covariates again." else ""
    )
  }
  columns <- covariate_columns(table, find_columns(needed, table, "covariates", source), needed)
  design_columns(record$plan, new_values(record$plan, columns, source, rows), sum(rows), source)
}

# The means of the `rows` of a `table` under a search with covariates, with a column for each
# variable: in the data's units, or for the copula on the scale of its thresholds. A mean is NA
# where the search never saw that variable with such covariates.
fitted_means <- function(fit, table, covariates = NULL, arg = "data",
                         rows = rep(TRUE, nrow(table))) {
  record <- fit$covariates
  if (!any(rows)) {
    return(matrix(0, 0L, length(record$average)))
  }
  design_means(new_design(record, table, covariates, arg, rows), record$coefficients)
}

# For the `table` that a search was given: its `weights`, which add up to the effective number of
# rows, or NULL; its `df`; the `design`; and a function that gives the
# `residuals` of any matrix with the table's rows, and keeps its gaps. `covariates` and `weights`
# are needed only if they were no columns of the table.
residual_maker <- function(fit, table, covariates = NULL, weights = NULL, arg = "data",
                           rows = rep(TRUE, nrow(table))) {
  if (!is.null(fit[["weights"]]) && is.null(weights)) {
    weights <- fit$weights$name
    if (is.null(weights)) {
      abort("The search was given `weights` as numbers, which it does not keep. Give them again.")
    }
  }
  w <- kish_weights(read_weights(weights, table, arg)$values[rows])
  design <- if (is.null(fit[["covariates"]])) {
    design_columns(plan_design(~1, NULL, TRUE)$plan, list(), sum(rows))
  } else {
    new_design(fit$covariates, table, covariates, arg, rows)
  }
  solver <- factorise_design(design, w)
  list(
    weights = w, df = checked_freedom(solver, is_centred(fit))$df, design = design,
    residuals = function(y) least_squares_seen(solver, y)$residuals
  )
}
