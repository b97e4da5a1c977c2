# What is refused or doubted about covariates, once their design has been fitted.

# The covariates determine a variable if they leave less than this share of its variance, or no
# more than the rounding of its mean.
DETERMINED_SHARE <- c(variance = 1e-14, mean = 1e-28)

# From the sums of squares of each variable: `left` by the covariates, in `total`, and `of_mean`.
with_shares <- function(sample, left, total, of_mean, df) {
  if (!all(is.finite(total))) {
    abort_overflow(which.min(is.finite(total)), sample$names)
  }
  none <- left <= DETERMINED_SHARE[["variance"]] * total + DETERMINED_SHARE[["mean"]] * of_mean
  if (any(none)) {
    abort_determined(which(none), sample$names, is.null(sample$adjustment$covariates))
  }
  sample$adjustment$doubts$explained <- which(left < COLLINEAR_SHARE * total & df > SPARE_ROWS)
  sample
}

abort_determined <- function(columns, names, by_weights = FALSE) {
  labels <- join_labels(vapply(columns, column_label, "", names))
  them <- if (length(columns) > 1L) "them" else "it"
  if (by_weights) {
    abort("`data` is constant in %s, in the rows whose weight is not 0. Drop %s.", labels, them)
  }
  abort(
    paste(
      "The covariates determine %s of `data`, so nothing is left for the network. Drop %s: a",
      "variable cannot be a covariate too, nor constant within the levels of one."
    ),
    labels, them
  )
}

# To the copula, a variable that only rises with a covariate, or only falls, is that covariate.
check_unsorted <- function(ranks, covariates, names) {
  for (x in asplit(covariates, 2L)) {
    order <- order(x)
    follows <- function(j) {
      seen <- order[!is.na(ranks[order, j])]
      steps <- diff(ranks[seen, j])
      length(seen) >= LEAST_RANKED && (all(steps >= 0) || all(steps <= 0)) &&
        all(diff(x[seen])[steps != 0] > 0)
    }
    determined <- Filter(follows, seq_len(ncol(ranks)))
    if (length(determined) > 0L) {
      abort_determined(determined, names)
    }
  }
}

# A term that adds nothing is refused, as the user has most likely meant another. In a group, where
# a covariate may well be constant, `lenient` makes that a doubt. So are the terms that add only
# some of their columns.
design_doubts <- function(plan, solver, lenient) {
  kinds <- vapply(solver$steps, `[[`, "", "kind")
  kept <- lapply(solver$steps, `[[`, "kept")
  owners <- solver$design$owners
  added <- c(vapply(kept[kinds == "within"][-1L], any, NA), unlist(kept[kinds == "dense"]))
  owner <- c(owners$slopes, owners$dense)
  labels <- vapply(plan$terms, `[[`, "", "label")
  # Crossed factors always share some columns, so they count only if they add none.
  crossed <- owners$crossed[unlist(kept[kinds == "crossed"])]
  idle <- setdiff(seq_along(labels)[-1L], c(owner[added], crossed))
  if (length(idle) > 0L && !lenient) {
    abort(
      paste(
        "The design of `covariates` is singular: `%s` is constant, or is determined by the other",
        "terms. Drop it; or, if it is a power of a large number, use `poly()`."
      ),
      labels[idle[1L]]
    )
  }
  list(nested = plan$nested, aliased = labels[union(idle, owner[!added])])
}

# The findings of the checks (input-checks.R).
find_nested_terms <- function(sample) {
  nested <- sample$adjustment$doubts$nested
  if (length(nested$term) > 0L) {
    list(nested = nested$term[nested$within == nested$within[1L]], within = nested$within[1L])
  }
}

find_aliased_terms <- function(sample) {
  aliased <- sample$adjustment$doubts$aliased
  if (length(aliased) > 0L) list(aliased = aliased)
}

term_words <- function(labels) {
  several <- length(labels) > 1L
  list(
    terms = enumerate(sprintf("`%s`", printable(labels)), 4L), is = if (several) "are" else "is",
    it = if (several) "them" else "it"
  )
}

# Codes for missing are as likely in a covariate as in a variable.
find_covariate_codes <- function(study) {
  if (is.null(study$by_row$covariates)) {
    return(NULL)
  }
  calls <- as.list(attr(formula_terms(study$asked$formula), "variables"))[-1L]
  as_numbers <- Filter(function(call) !any(grepl("factor", all.names(call))), calls)
  columns <- study$by_row$covariates[unique(unlist(lapply(as_numbers, all.vars)))]
  columns <- lapply(Filter(function(x) is.numeric(x) && is.null(dim(x)), columns), as.double)
  found <- if (length(columns) > 0L) find_missing_codes(columns)
  if (!is.null(found)) list(covariate = names(columns)[found$columns[1L]], code = found$code)
}

# One word among numbers turns a column of a file into text, and so into a factor.
find_covariate_words <- function(study) {
  for (name in names(study$by_row$covariates)) {
    x <- study$by_row$covariates[[name]]
    values <- if (is_text(x)) stats::na.omit(as.character(unique(x)))
    words <- values[is.na(suppressWarnings(as.double(printable(values))))]
    if (length(words) %in% 1:3 && length(values) > 10L * length(words)) {
      return(list(covariate = name, word = quote_cell(words[1L])))
    }
  }
}
