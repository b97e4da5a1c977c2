# What `model = "auto"` does to rows that are not Gaussian, or not independent, before any sampler.
# docs/methods/defaults.md has the mathematics.
#
#   1. treatment-margins.R      columns that are far from normal become their normal scores
#   2. treatment-tails.R        rows far from the rest are weighted down, as under a t law
#   3. treatment-information.R  the rows count as their number over a design effect
#
# The first two change the values of the rows, so that any likelihood can take them as Gaussian.

# Fewer degrees of freedom than this say too little of the rows' law.
LEAST_TREATED <- 8

# The `samples` (input-study.R) after the steps that their rules allow and their rows call for: one
# sample, or one for each group, which all take the same steps. Each gains
#   row_weights  from step 2, one for each of its rows
#   inflation    the design effect, which `S` and `df` have not been divided by
#   treatment    NULL if there is nothing to say, or else a list with any of
#     scores       for each variable NULL, or its `values` in order and their `scores`
#     tails        the degrees of freedom of the t law
#     left_out     the names of the rows that have almost no weight, the least first
#     id           the `name` of the units, and their `count`
#     serial       the correlation between a row and the next, if that was allowed for
#     contrast     among groups: the design effect of their differences; and `pooled`, of their mean
calibrated <- function(samples) {
  rules <- samples[[1L]]$rules
  reshape <- rules$model == "auto" && samples[[1L]]$model == "gaussian"
  counted <- rules$model == "auto" || length(samples) > 1L || !is.null(samples[[1L]]$id_given)
  tables <- if (counted && samples[[1L]]$arg == "data" && samples[[1L]]$p > 1L) {
    with_common_ties(lapply(samples, sample_rows))
  }
  if (sum(vapply(tables, `[[`, 0, "df")) < LEAST_TREATED) {
    return(lapply(samples, treated_sample))
  }
  fit <- if (reshape) fit_tails(tables) else plain_fit(tables)
  if (reshape) {
    scored <- with_normal_scores(tables, fit)
    tables <- scored$tables
    fit <- weighted_if_better(tables, scored$fit)
  }
  information <- row_information(tables, fit, in_order = rules$model == "auto")
  samples <- Map(treated_sample, samples, tables, fit$groups, list(fit$tails), list(information))
  found <- c(samples[[1L]][c("names", "arg", "rules", "id_name")], information)
  samples[[1L]]$findings <- c(samples[[1L]]$findings, run_checks(found, "treated"))
  samples
}

# The rows of a sample that have any value, as the steps see them: see `new_rows()`. For the copula
# the values are normal scores.
sample_rows <- function(sample) {
  used <- rep_len(!sample$empty, sample$n)
  values <- if (sample$model == "copula") sample$values else column_matrix(sample$columns)
  rows <- new_rows(
    values[used, , drop = FALSE], kish_weights(sample$by_row$weights[used]), sample$design,
    centre = sample$rules$centre || sample$model == "copula", df = sample$df
  )
  rows[c("used", "ranked")] <- list(used, sample$model == "copula")
  rows$units <- if (!is.null(sample$by_row$id)) as.integer(sample$by_row$id)[used]
  if (rows$ranked) {
    rows$values[] <- apply(rows$values, 2L, rank_scores, rows$weights)
  }
  rows
}

# A list with
#   values    a matrix with NA in the gaps, and `weights`, the sampling weights of its rows
#   design    of the covariates, or NULL; `centre`, whether the mean is unknown; and `df`
#   spare     the share of each row's variance that the mean of its level leaves
#   modal     for each column, the share of the rows that have its commonest value
#   tied      for each column, whether it has too many ties to be judged by its shape
new_rows <- function(values, weights, design, centre, df = NULL) {
  storage.mode(values) <- "double"
  weights <- if (is.null(weights)) rep(1, nrow(values)) else weights
  # The fit takes out a plain mean by itself.
  if (!centre || sum(design$count, design$crossed_count, length(design$dense)) <= 1) {
    design <- NULL
  }
  spare <- rep(1, nrow(values))
  if (!is.null(design)) {
    spare <- 1 - weights / sum_by(weights, design$levels, design$count)[design$levels]
  }
  ties <- apply(values[evenly(nrow(values), 2000L), , drop = FALSE], 2L, function(x) {
    counts <- tabulate(match(x, x, incomparables = NA))
    few <- max(counts) > 1 && sum(counts > 0) <= FEW_VALUES
    c(modal = max(counts) / max(sum(counts), 1), few = few)
  })
  list(
    values = values, weights = weights, design = design, centre = centre,
    df = c(df, nrow(values) - centre)[1L], spare = replace(spare, !spare > 1e-8 | weights == 0, 0),
    modal = ties["modal", ], tied = ties["modal", ] >= TIED_SHARE | ties["few", ] == 1
  )
}

# A rare 0/1 column would pass for wild rows, and no transformation makes it normal.
TIED_SHARE <- 0.25

# Groups take the same steps, so a column is tied in all of them if it is in most of their rows.
with_common_ties <- function(tables) {
  sizes <- vapply(tables, function(rows) nrow(rows$values), 0)
  share <- function(name) c(sapply(tables, `[[`, name) %*% sizes) / sum(sizes)
  lapply(tables, replace, c("tied", "modal"), list(share("tied") > 0.5, share("modal")))
}

# The Gaussian law of some `rows`, which are weighted by `by` as well as by their own weights. Gives
# the `covariance`; the rows less their means, `centred`; the `residuals` of each value given the
# others in its row, standardised; and each row's squared distance from its mean, `distances`, in
# as many `dimensions` as it has values that are not tied.
fit_rows <- function(rows, by = 1) {
  values <- less_covariates(rows, rows$values, by)
  fit <- native(rs_fit_rows(values, rows$weights * by, rows$df, rows$tied, rows$centre))
  dim(fit$residuals) <- dim(values)
  dim(fit$covariance) <- rep(ncol(values), 2L)
  fit$covariance <- fit$covariance / stats::weighted.mean(rows$spare, rows$weights)
  fit$centred <- values - each_row(fit$mean, values)
  fit$distances <- replace(fit$distances / rows$spare, rows$spare == 0, 0)
  gaps <- if (anyNA(values)) rowSums(is.na(values[, !rows$tied, drop = FALSE])) else 0
  fit$dimensions <- (sum(!rows$tied) - gaps) * (fit$distances > 0)
  fit
}

# The `values`, one for each column, in every row of `x`. `rep(each = )` takes five times as long.
each_row <- function(values, x) {
  rep.int(values, rep.int(nrow(x), length(values)))
}

# Columns `x` of the `rows`, less their regression on any covariates.
less_covariates <- function(rows, x, by) {
  if (is.null(rows$design)) {
    return(x)
  }
  # With more than its usual weight, one row of a small level would draw the mean onto itself.
  least_squares_seen(factorise_design(rows$design, rows$weights * pmin(by, 1)), x)$residuals
}

# A fit of all the `tables` has a result of `fit_rows()` for each of its `groups`. After step 2, it
# also has `tails`, and each group its `weights`.
plain_fit <- function(tables) {
  list(groups = lapply(tables, fit_rows))
}

# A row with less weight than this is all but left out.
LEFT_OUT <- 0.2

# `rows`, `fit`, `tails` and `information` are NULL where no step was tried.
treated_sample <- function(sample, rows = NULL, fit = NULL, tails = NULL, information = NULL) {
  weights <- rep(1, if (sample$arg == "data") sample$n else 1L)
  if (!is.null(tails)) {
    weights[rows$used] <- fit$weights
    rows$values <- rows$values - fit$centred + shrunk(fit$centred, fit)
  }
  if (!is.null(tails) || !is.null(rows$scores)) {
    sample <- with_values(sample, rows$values, rows$used)
  }
  light <- which(weights < LEFT_OUT)
  id <- sample$by_row$id
  treatment <- without_nulls(list(
    scores = if (!is.null(rows$scores)) stats::setNames(rows$scores, search_names(sample)),
    tails = tails,
    left_out = if (length(light) > 0L) sample$by_row$name[light[order(weights[light])]],
    id = if (!is.null(information) && !is.null(id)) {
      list(name = sample$id_name, count = length(unique(id[rows$used])))
    },
    serial = information$serial, contrast = information$contrast, pooled = information$pooled
  ))
  sample$untreated <- NULL
  sample$row_weights <- weights
  sample$inflation <- c(information$inflation, 1)[1L]
  sample$treatment <- if (length(treatment) > 0L) treatment
  sample
}

# The `sample` as it would be read if its `used` rows had these `values`. With gaps, it keeps the
# earlier ones `as_given`.
with_values <- function(sample, values, used) {
  bare <- sample$untreated
  bare$columns[] <- lapply(seq_len(sample$p), function(j) {
    replace(rep(NA_real_, sample$n), used, values[, j])
  })
  replace(with_likelihood(bare), c("findings", "as_given"), list(sample$findings, sample$values))
}

# Complete rows count for less at once. The chains see to that for gaps and ranks.
discounted <- function(sample) {
  if (is.null(sample$values)) {
    sample$S <- sample$S / sample$inflation
    sample$df <- sample$df / sample$inflation
  }
  sample
}

# The fields of a result.
treatment_fields <- function(sample) {
  without_nulls(sample[intersect(c("row_weights", "inflation", "treatment"), names(sample))])
}

fit_inflation <- function(fit) {
  c(fit[["inflation"]], 1)[1L]
}

# Whether a result with those fields differs from that of its rows as they were.
is_treated <- function(x) {
  any(c("scores", "tails") %in% names(x[["treatment"]])) || fit_inflation(x) > 1
}

# The line of a printout that says what was done, or NULL if nothing was. `x` has those fields.
describe_treatment <- function(x) {
  treatment <- x[["treatment"]]
  scored <- names(without_nulls(treatment$scores))
  left_out <- treatment$left_out
  done <- c(
    if (length(scored) > 0L) {
      all <- length(scored) == length(treatment$scores)
      paste("normal scores of", if (all) "all variables" else enumerate(printable(scored), 6L))
    },
    if (!is.null(treatment$tails)) {
      sprintf("rows weighted, as t on %s degrees of freedom", signif(treatment$tails, 2))
    },
    if (length(left_out) > 0L) {
      sprintf(
        "all but left out: %s %s", if (length(left_out) > 1L) "rows" else "row",
        enumerate(printable(in_row_order(left_out)), MOST_NAMED_ROWS)
      )
    },
    if (!is.null(treatment$id)) {
      paste(count_of(treatment$id$count, "independent unit"), "by", printable(treatment$id$name))
    },
    if (isTRUE(x[["inflation"]] > 1)) {
      sprintf("information divided by a design effect of %.2f", x$inflation)
    }
  )
  if (length(done) > 0L) paste("Treatment:", paste(done, collapse = "; "))
}

MOST_NAMED_ROWS <- 12L

# Row numbers read best in order, unless only the lightest of them can be shown.
in_row_order <- function(names) {
  if (is.numeric(names) && length(names) <= MOST_NAMED_ROWS) {
    names <- sort(names)
  }
  as.character(names)
}
