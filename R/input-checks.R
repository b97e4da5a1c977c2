PEARSON <- paste(
  "Correlations must be Pearson's, from complete rows: tetrachoric, polychoric and pairwise ones",
  "are less precise than `n` says, which creates edges."
)
RAW_TABLE <- paste(
  "For items or gaps, give `gwish_search()` the raw table as `data`, with `model = \"copula\"` for",
  "ordinal or binary items."
)
GAPS_NOT_IMPUTED <- paste(
  "Give `gwish_search()` the table with its gaps, or the `mids` object: it draws the missing",
  "values itself."
)

# Every check on data, in the order in which they are made and told. None changes the data, and
# only one is certain enough to refuse them. Each has
#   on      "table": a study, once; "rows": each sample of a study; "scatter": a sample from `S`;
#           "treated": what `calibrated()` found
#   level   "error"; "warning"; "note", for a weaker guess; or "remark", shown only in a printout
#   find    gives NULL, or the finding (input-findings.R), which may name another `kind` as its own
#   words, cure   sentences, in which a {term} is a field of the finding, one of the check's
#           `terms`, or {column}, {columns}, {others} or {from}
# and may have the `class` of its warning, the earlier findings `unless` which it is made, and
# `ties = TRUE` if it can find nothing in a table whose columns never repeat a value.
CHECKS <- list( # nolint: cyclocomp_linter.
  composition = list(
    on = c("table", "scatter"), level = "error", find = function(x) find_composition(x),
    words = c(
      "In `{arg}`, {columns} are a composition, as shares of a whole, percentages and centred",
      "log-ratios are: one part can rise only if others fall. That creates edges, whatever the",
      "truth."
    ),
    cure = "In their place, pass the logarithms of the amounts behind them. {otherwise}",
    terms = function(f) list(otherwise = composition_cure(f))
  ),
  indicators = list(
    level = "warning",
    words = c(
      "In `data`, {columns} mark the levels of one factor, so they exclude each other. That",
      "creates edges, and dropping one does not help."
    ),
    cure = "Make them one factor, and add that to `covariates`; or a variable, if it has an order."
  ),
  imputations = list(
    on = "table", level = "warning", find = function(x) find_imputations(x$columns),
    words = c(
      "By {columns}, `data` is {count} imputations of one table, stacked. Each row then counts",
      "{count} times, which creates edges."
    ),
    cure = GAPS_NOT_IMPUTED
  ),
  stacked = list(
    on = "table", level = "warning", ties = TRUE, unless = "imputations",
    find = function(x) find_stacked(x),
    words = c(
      "`data` is {count} blocks of {size} rows that nearly repeat each other, as copies or stacked",
      "imputations do. Each row then counts {count} times, which creates edges."
    ),
    cure = "Give each row once, with NA for what was imputed: `gwish_search()` takes gaps."
  ),
  identifier = list(
    on = "table", level = "warning", unless = c("imputations", "stacked"),
    find = function(x) find_identifier(x),
    words = c(
      "In `data`, {column} puts the rows in {count} groups, such as persons, but is used as a",
      "variable. Repeated measures count as independent rows, which creates edges."
    ),
    cure = "{cure}",
    terms = function(f) list(cure = identifier_cure(f$name, f$repeats))
  ),
  row_numbers = list(
    on = "table", level = "warning", unless = "imputations",
    find = function(x) find_row_numbers(x$columns),
    words = "In `data`, {columns} seem{s} to number the rows, and {is} used as a variable.",
    cure = c(
      "If it is none, pass `data[, -{places}]`. But if it is the time, and the variables drift,",
      "add it to `covariates`."
    ),
    terms = function(f) c(verb_forms(f), places = as_places(f$places))
  ),
  copied_rows = list(
    on = "table", level = "note", ties = TRUE, unless = c("imputations", "stacked"),
    find = function(x) {
      found <- find_copied_rows(x)
      if (!is.null(found)) c(found, weighted = !is.null(x$by_row$weights))
    },
    words = c(
      "{copies} rows of `data` repeat another row, more than chance explains. Copies, as from a",
      "join, resampling or stacked imputations, count as new observations and create edges."
    ),
    cure = c(
      "Unless they are separate observations, give each once, with NA for what was",
      "imputed.{weigh}"
    ),
    terms = function(f) {
      list(weigh = if (!f$weighted) " If they stand for sampling weights, pass those as `weights`.")
    }
  ),
  missing_codes = list(
    on = "table", level = "warning", find = function(x) find_missing_codes(x$columns),
    words = c(
      "`data` has the value {code} in {column}{others}, apart from all the others{likewise}. It is",
      "used as a measurement."
    ),
    cure = "If it is a code for missing, set it to NA; `gwish_search()` takes missing values.",
    terms = function(f) {
      codes <- vapply(f$codes, format, "", scientific = FALSE)
      more <- if (length(codes) > 1L) paste("; likewise", enumerate(codes[-1L]))
      list(code = codes[1L], likewise = more)
    }
  ),
  filled_gaps = list(
    on = "table", level = "note", ties = TRUE, find = function(x) find_filled_gaps(x$columns),
    words = "In {columns} of `data`, many values equal the mean, as if gaps were filled with it.",
    cure = "That bends the correlations. Leave them NA: `gwish_search()` takes missing values."
  ),
  skipped = list(
    on = "table", level = "note", ties = TRUE, unless = c("indicators", "missing_codes"),
    find = function(x) find_skipped(x$columns),
    words = c(
      "In `data`, {columns} {is} always {value} where {from} {from_is} {answer}, as skipped",
      "questions are. A value that was filled in creates edges."
    ),
    cure = "If the questions were not asked, set those cells to NA, which `gwish_search()` takes.",
    terms = function(f) c(verb_forms(f), from_is = if (length(f$from) > 1L) "are" else "is")
  ),
  non_answers = list(
    on = "table", level = "warning", ties = TRUE, unless = c("missing_codes", "skipped"),
    find = function(x) find_non_answers(x$columns),
    words = c(
      "In {columns} of `data`, the level at one end ({answer}) does not go on with the scale, to",
      "judge by the other items. If it stands for no answer, it creates edges and hides others."
    ),
    cure = "In that case set it to NA, wherever it occurs."
  ),
  transposed = list(
    on = "table", level = "note", find = function(x) find_transposed(x),
    words = c(
      "`data` may have its variables, such as genes, in the rows, and its samples in the columns:",
      "{signs}. The network is one of the columns."
    ),
    cure = "For one of the rows, transpose it: pass `t(data)`.",
    terms = function(f) list(signs = transposed_signs(f))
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
      "`(n - 1)` times it.", PEARSON
    )
  ),
  clusters = list(
    on = "rows", level = "warning", ties = TRUE,
    unless = c("imputations", "stacked", "identifier"), find = function(x) find_clusters(x),
    words = c(
      "In `data`, {source} puts the rows in {count} groups, such as persons, that have their own",
      "means in other columns. Repeated measures count as independent rows, which creates edges."
    ),
    cure = "For the network within groups, {rename}pass `covariates = ~ factor({name})`.",
    terms = function(f) {
      list(
        source = c(f$labels, sprintf("the covariate `%s`", printable(f$name)))[1L],
        name = as_code(f$name), rename = if (f$unnamed) "make `data` a data frame, and "
      )
    }
  ),
  runs = list(
    on = "rows", level = "note",
    unless = c("imputations", "stacked", "identifier", "copied_rows", "transposed", "clusters"),
    find = function(x) find_runs(x),
    words = c(
      "In {columns} of `data`, each row is like the next, as repeated measures of a person or a",
      "series in time are. They count as independent rows, which creates edges."
    ),
    cure = "{cure}",
    terms = function(f) list(cure = order_cure(f))
  ),
  serial = list(
    on = "treated", level = "remark",
    find = function(x) {
      if (isTRUE(x$serial > SERIAL$usual)) c(x[c("serial", "inflation")], order_context(x))
    },
    words = c(
      "Each row of `data` is like the next, with a correlation of {serial}, as in a series in time",
      "or the repeated measures of a person. So the rows count as their number over {inflation}."
    ),
    cure = "{cure}",
    terms = function(f) list(cure = order_cure(f))
  ),
  off_zero = list(
    on = "rows", level = "warning", class = "gwish_scale", find = function(x) find_off_zero(x),
    words = c(
      "`mean = \"zero\"` was given, but {column} of `data` has a mean of {mean}. Means that are",
      "not zero create edges."
    ),
    cure = "Leave `mean` out, or subtract the means if they are known."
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
    cure = "If it is a code for missing, drop those rows."
  ),
  covariate_words = list(
    on = "table", level = "warning", find = function(x) find_covariate_words(x),
    words = "The covariate `{covariate}` has {word} among its numbers, so it counts as a factor.",
    cure = "If it is a number, correct or drop those rows, and use `as.numeric()`."
  ),
  count_weights = list(
    on = "table", level = "note", find = function(x) find_count_weights(x),
    words = "`weights` are whole numbers, but are taken as sampling weights, which add no rows.",
    cure = c(
      "If they count identical rows, leave them out, and repeat the rows instead:",
      "`data[rep(seq_len(nrow(data)), weights), ]`."
    )
  ),
  covariate_total = list(
    on = "rows", level = "note", find = function(x) find_covariate_total(x),
    words = c(
      "The covariate `{covariate}` behaves as a total or a mean of {columns} of `data`. Given it,",
      "they oppose each other, which creates edges."
    ),
    cure = "If it is computed from them, leave it out of `covariates`, and of `data`."
  ),
  collinear = list(
    on = c("rows", "scatter"), level = "warning", unless = c("indicators", "covariate_total"),
    find = function(x) find_determined(x),
    words = c(
      "In `{arg}`, {column} is determined by {from}, as a total score or a copy is{likewise}. That",
      "creates edges and hides others, whatever the truth."
    ),
    cure = "Keep either it or what it comes from.{shares}{smoothed}",
    terms = function(f) {
      smoothed <- " If `S` was smoothed to be positive definite, give the raw table instead."
      shares <- " But if they are a composition, pass the logarithms of the amounts behind them."
      list(
        likewise = likewise(f$determined - 1L), shares = if (isTRUE(f$opposed)) shares,
        smoothed = if (f$arg == "S") smoothed
      )
    }
  ),
  smoothed = list(
    level = "warning",
    words = c(
      "`S` is singular, as a matrix of tetrachoric, polychoric or pairwise correlations is once it",
      "has been smoothed to be positive definite. That creates edges, whatever the truth."
    ),
    cure = RAW_TABLE
  ),
  near_total = list(
    on = c("rows", "scatter"), level = "note",
    unless = c("indicators", "covariate_total", "collinear", "smoothed", "off_zero", "transposed"),
    find = function(x) find_near_total(x),
    words = c(
      "In `{arg}`, {column} is nearly determined by {from} ({explained}% of its variance is",
      "explained), as a total or a mean is. Given it, they oppose each other, which creates edges."
    ),
    cure = "If it is computed from them, keep either it or them.",
    terms = function(f) list(explained = format(f$explained))
  ),
  near_composition = list(
    level = "note",
    words = c(
      "In `{arg}`, {column} and {from} all oppose each other, as the parts of a composition do,",
      "even if some are left out. One share can rise only if others fall, which creates edges."
    ),
    cure = "If they are shares, pass the logarithms of the amounts behind them in their place."
  ),
  excess_rank = list(
    on = "scatter", level = "warning", find = function(x) find_excess_rank(x),
    words = "`n` is {n}, but so few rows cannot give `S`, whose rank is at least {rank}.",
    cure = c(
      "`n` must be the number of rows (observations) behind `S`, not of its columns. Only if the",
      "rows were weighted can it be less."
    )
  ),
  skew = list(
    on = "rows", level = "note", unless = "missing_codes", find = function(x) find_skew(x),
    words = c(
      "In `data`, {columns} {is} far from Gaussian, with a skewness of up to {skew}, so a few rows",
      "decide the edges."
    ),
    cure = "The default `model` of `gwish_search()` and `gwish_bf()` allows for that.",
    terms = function(f) verb_forms(f)
  ),
  correlation_as_sums = list(
    on = "scatter", level = "warning", class = "gwish_scale",
    find = function(x) {
      units_matter <- x$rules$scale != "auto" || isTRUE(x$rules$density)
      if (!x$rules$standardize && x$correlation && units_matter) list()
    },
    words = "`S` looks like a correlation matrix, but is taken as sums of squares and products.",
    cure = c("For standardised data, pass `(n - 1) * S`.", PEARSON, RAW_TABLE)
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
    on = "scatter", level = "remark", unless = "correlation_as_sums",
    find = function(x) find_correlations(x),
    words = c("`S` is a {multiple}correlation matrix{units}.", PEARSON), cure = RAW_TABLE,
    terms = function(f) {
      list(
        multiple = if (!f$unit) "multiple of a ",
        units = if (f$rescaled) ", so `precision` is that of standardised variables"
      )
    }
  ),
  covariance = list(
    on = "scatter", level = "remark", unless = "correlation",
    find = function(x) if (x$rules$search && x$rules$standardize && x$n > 1) list(times = x$n - 1),
    words = c(
      "`S` is taken as sums of squares. If it is a covariance matrix, `precision` and the draws",
      "of K are {times} times too large; nothing else depends on that. It must come from",
      "complete rows, not from pairs of columns with gaps."
    ),
    terms = function(f) list(times = format(f$times, big.mark = ",", scientific = FALSE))
  ),
  few_values = list(
    on = "rows", level = "remark", ties = TRUE, find = function(x) find_few_values(x),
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
      "No row has both {pair}{more}.", "Such edges rest on the prior and on the other variables."
    ),
    terms = function(f) {
      more <- if (f$pairs > 1L) paste(", nor both of", count_of(f$pairs - 1L, "other pair"))
      list(pair = paste(f$names, collapse = " and "), more = more)
    }
  ),
  paired = list(
    on = "groups", level = "note", unless = c("identifier", "stacked"),
    find = function(x) find_paired(x),
    words = c(
      "The groups' rows are alike in their order, with a correlation of {correlation}, as those of",
      "the same persons at several times are. They count as different persons."
    ),
    cure = "If they are the same, pass `id`, with the person of each row."
  ),
  empty_rows = list(
    on = "rows", level = "remark", find = function(x) find_empty_rows(x),
    words = "No value at all was given in {rows}.",
    terms = function(f) list(rows = count_of(f$rows, "row"))
  )
)

# The same by field, for `due_checks()`: each a logical vector along `CHECKS`.
CHECK_TRAITS <- local({
  which_are <- function(test) vapply(CHECKS, test, NA, USE.NAMES = FALSE)
  stages <- stats::setNames(nm = unique(unlist(lapply(CHECKS, `[[`, "on"))))
  list(
    on = lapply(stages, function(stage) which_are(function(check) stage %in% check$on)),
    remark = which_are(function(check) check$level == "remark"),
    ties = which_are(function(check) isTRUE(check$ties))
  )
})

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

transposed_signs <- function(finding) {
  shown <- function(names) paste0(enumerate(printable(names)), ", ...")
  signs <- c(
    header = paste("its columns are named", shown(finding$header)),
    row_names = paste("its rows are named", shown(finding$row_names)),
    profile = "all columns have much the same value in each row"
  )
  paste(signs[finding$signs], collapse = "; ")
}
