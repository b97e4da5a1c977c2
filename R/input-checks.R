# Every check on data, in the order in which they are made and told. None is certain, so none
# refuses or changes the data. Each has
#   on      "table": a study, once; "rows": each sample of a study; "scatter": a sample from `S`
#   level   "warning"; "note", for a weaker guess; or "remark", which only a printout shows
#   find    gives NULL, or the finding (input-findings.R)
#   words, cure   sentences, in which a {term} is a field of the finding, one of the check's
#           `terms`, or {column}, {columns}, {others} or {from}
# and may have the `class` of its warning, and the earlier findings `unless` which it is made.
CHECKS <- list(
  row_numbers = list(
    on = "table", level = "warning", find = function(x) find_row_numbers(x$columns),
    words = "In `data`, {columns} seem{s} to number the rows, and {is} used as a variable.",
    cure = "If it is none, pass `data[, -{places}]`.",
    terms = function(f) c(verb_forms(f), places = deparse(as.double(f$places)))
  ),
  non_answers = list(
    on = "table", level = "warning", find = function(x) find_non_answers(x$columns),
    words = c(
      "`data` has the answer {answer} in {column}{others}. It is not declared missing, so it",
      "counts as an end of the scale."
    ),
    cure = "If it is no point of the scale, set it to NA.",
    terms = function(f) list(answer = quote_cell(f$answer))
  ),
  missing_codes = list(
    on = "table", level = "warning", unless = "non_answers",
    find = function(x) find_missing_codes(x$columns),
    words = c(
      "`data` has the value {code} in {column}{others}, apart from all the others. It is used as",
      "a measurement."
    ),
    cure = "If it is a code for missing, set it to NA; `gwish_search()` takes missing values."
  ),
  totals_row = list(
    on = "table", level = "warning", find = function(x) find_totals_row(x$columns),
    words = "The last row of `data` holds the totals of the others.",
    cure = "To drop it, pass `head(data, -1)`."
  ),
  lost_row = list(
    on = "table", level = "warning", find = function(x) find_lost_row(x$columns),
    words = "The column names of `data` ({header}) look like a row of data.",
    cure = "If its file has no header, read it again with `header = FALSE`.",
    terms = function(f) list(header = enumerate(f$header, 3L))
  ),
  dropped_marks = list(
    on = "table", level = "warning",
    find = function(x) find_dropped_marks(x$columns, x$marks$parsers),
    words = "readr dropped the commas or points from the numbers in {column} of `data`.",
    cure = c(
      "If they were decimal marks, the values are wrong: read the file again with the right",
      "`decimal_mark` in `readr::locale()`."
    )
  ),
  symmetric = list(
    on = "rows", level = "warning", find = function(x) if (is_symmetric_table(x$columns)) list(),
    words = "`data` is a symmetric matrix, and its rows are taken as observations.",
    cure = c(
      "If it is a scatter matrix, pass it as `S`, with `n`; if a covariance or correlation matrix,",
      "`(n - 1)` times it."
    )
  ),
  off_zero = list(
    on = "rows", level = "warning", class = "gwish_scale", find = function(x) find_off_zero(x),
    words = c(
      "`mean = \"zero\"` was given, but {column} of `data` has a mean of {mean}. Means that are",
      "not zero create edges."
    ),
    cure = "Leave `mean` out, or centre the data."
  ),
  nested_terms = list(
    on = "rows", level = "warning", find = function(x) find_nested_terms(x),
    words = "In `covariates`, {terms} {is} constant within each level of `{within}`.",
    cure = "The means of those levels adjust for {it} already, so leave {it} out.",
    terms = function(f) term_words(f$nested)
  ),
  aliased_terms = list(
    on = "rows", level = "note", find = function(x) find_aliased_terms(x),
    words = c(
      "The design of `covariates` is singular: the other terms determine some or all of the",
      "columns of {terms}. Those columns are left out, which changes no fitted mean."
    ),
    terms = function(f) term_words(f$aliased)
  ),
  explained = list(
    on = "rows", level = "warning", find = function(x) in_columns(x$adjustment$doubts$explained),
    words = "The covariates leave less than 0.01% of the variance of {columns}.",
    cure = "If what is left is only rounding, drop it from `data`."
  ),
  unseen_means = list(
    on = "rows", level = "remark", find = function(x) in_columns(x$adjustment$doubts$unseen),
    words = "The observed values of {columns} cannot tell all the effects of the covariates apart.",
    cure = "That does not harm the network, but `predict()` cannot use them."
  ),
  covariate_codes = list(
    on = "table", level = "warning", find = function(x) find_covariate_codes(x),
    words = "The covariate `{covariate}` has the value {code}, apart from all the others.",
    cure = "If it is a code for missing, drop those rows or fill them."
  ),
  covariate_words = list(
    on = "table", level = "warning", find = function(x) find_covariate_words(x),
    words = "The covariate `{covariate}` has {word} among its numbers, so it counts as a factor.",
    cure = "If it is a number, correct or drop those rows, and use `as.numeric()`."
  ),
  count_weights = list(
    on = "table", level = "note", find = function(x) find_count_weights(x),
    words = "`weights` are whole numbers, but are taken as sampling weights, which add no rows.",
    cure = "If they count identical rows, pass `data[rep(seq_len(nrow(data)), weights), ]`."
  ),
  collinear = list(
    on = c("rows", "scatter"), level = "warning", find = function(x) find_determined(x),
    words = c(
      "In `{arg}`, {column} is determined by {from}, as a total score or a copy is{likewise}. That",
      "creates edges and hides others, whatever the truth."
    ),
    cure = "Keep either it or what it comes from.",
    terms = function(f) list(likewise = likewise(f$determined - 1L))
  ),
  correlation_as_sums = list(
    on = "scatter", level = "warning", class = "gwish_scale",
    find = function(x) if (!x$rules$standardize && x$correlation) list(),
    words = "`S` looks like a correlation matrix, but is taken as sums of squares and products.",
    cure = "For standardised data, pass `(n - 1) * S`."
  ),
  units = list(
    on = c("rows", "scatter"), level = "warning", class = "gwish_scale",
    unless = "correlation_as_sums", find = function(x) find_odd_units(x),
    words = c(
      "{source}, {column} has a {moment} of {variance}.{covariance} The default prior suits",
      "variances near 1, so the units may decide the answer."
    ),
    cure = "Pass `standardize = TRUE`, or a `D` on the scale of the data.{zero}",
    terms = function(f) units_terms(f)
  ),
  scale_unasked = list(
    on = c("rows", "scatter"), level = "warning", class = "gwish_scale",
    find = function(x) find_unasked_scaling(x),
    words = c(
      "`D` is applied to the standardised variables, as `standardize` is TRUE by default: {column}",
      "is divided by {spread}."
    ),
    cure = c(
      "If `D` is in the units of the data, pass `standardize = FALSE`. If it is meant for",
      "standardised variables, pass `standardize = TRUE`."
    )
  ),
  correlation = list(
    on = "scatter", level = "remark",
    find = function(x) if (x$rules$search && x$rules$standardize && x$correlation) list(),
    words = "`S` is a correlation matrix, so `precision` is that of standardised variables."
  ),
  covariance = list(
    on = "scatter", level = "remark", unless = "correlation",
    find = function(x) if (x$rules$search && x$rules$standardize && x$n > 1) list(times = x$n - 1),
    words = c(
      "`S` is taken as sums of squares. If it is a covariance matrix, `precision` and the draws",
      "of K are {times} times too large; nothing else depends on that."
    ),
    terms = function(f) list(times = format(f$times, big.mark = ",", scientific = FALSE))
  ),
  few_values = list(
    on = "rows", level = "remark", find = function(x) find_few_values(x),
    words = "{names} {has} few distinct values, but {is} taken as Gaussian.",
    cure = "Consider `model = \"copula\"`.",
    terms = function(f) c(verb_forms(f), names = enumerate(f$names, 3L))
  ),
  alphabetical = list(
    on = "table", level = "note", find = function(x) find_alphabetical(x$columns),
    words = "The levels of {names} are in alphabetical order ({levels}).",
    cure = "If that is not their order, set `levels`.",
    terms = function(f) {
      list(names = enumerate(f$names, 3L), levels = enumerate(quote_cell(f$levels), 5L))
    }
  ),
  apart = list(
    on = "rows", level = "note", find = function(x) find_apart(x),
    words = c(
      "No row has both {pair}{more}. Such edges rest on the prior and on the other", "variables."
    ),
    terms = function(f) {
      more <- if (f$pairs > 1L) paste(", nor both of", count_of(f$pairs - 1L, "other pair"))
      list(pair = paste(f$names, collapse = " and "), more = more)
    }
  ),
  empty_rows = list(
    on = "rows", level = "remark", find = function(x) if (any(x$empty)) list(rows = sum(x$empty)),
    words = "No value at all was given in {rows}.",
    terms = function(f) list(rows = count_of(f$rows, "row"))
  )
)

verb_forms <- function(finding) {
  if (length(finding$columns) > 1L) {
    list(is = "are", has = "have", s = "")
  } else {
    list(is = "is", has = "has", s = "s")
  }
}

likewise <- function(count) {
  if (count > 0L) sprintf("; likewise %s", count_of(count, "other column"))
}

units_terms <- function(finding) {
  summed <- finding$arg == "S"
  list(
    source = if (summed) "By `S`" else "In `data`",
    moment = if (finding$about_zero) "mean square" else "variance",
    variance = format(finding$variances[[finding$columns]], digits = 2),
    covariance = if (summed && min(finding$variances) < 1) {
      " If `S` is a covariance matrix, pass `(n - 1) * S`."
    },
    zero = if (finding$about_zero) " `mean = \"zero\"` also needs data whose mean is zero."
  )
}
