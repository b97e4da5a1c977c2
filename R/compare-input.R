# The arguments of a comparison become its `setup`: a list with
#   fields    what the result says of the model and the data
#   names     of the variables
#   units     variables by groups: what each was divided by
#   findings  of the reader, and how many columns are `determined` by others
#   problem   for Rust, as in a search, with data of the kind "groups"

MOST_GROUPS <- 10L

# Variables times groups. The work of a sweep grows with nearly the cube of either.
MOST_COMPARED <- 1000L

DIFFERENCE_SCALES <- c(least = 1e-3, most = 10)

COMPARE_PRIORS <- c("edge_prior", "difference_prior", "difference_scale", "inflation")

# The arguments that `...` may hold, with their defaults.
COMPARE_MODEL <- list(
  delta = 3, model = "auto", S = NULL, n = NULL, covariates = NULL, weights = NULL
)
COMPARE_CONTROLS <- list(
  chains = 4, tol = NULL, effort = 1, iter = NULL, start = NULL, seed = 1L, threads = NULL
)

# Those of the `...` of `gwish_compare()` that were given.
compare_arguments <- function(...) {
  names <- c(...names(), character(...length()))[seq_len(...length())]
  fixed <- intersect(names, c("D", "mean", "standardize"))
  if (length(fixed) > 0L) {
    abort(
      paste(
        "`%s` does not apply to a comparison. It centres and standardises each group, so that",
        "their means and variances cannot look like differences, and its prior has `D` = identity."
      ),
      fixed[1L]
    )
  }
  unknown <- setdiff(names, c(names(COMPARE_MODEL), names(COMPARE_CONTROLS)))
  if (length(unknown) > 0L) {
    abort_dots(unknown)
  }
  if (anyDuplicated(names)) {
    abort("`%s` is given twice.", names[anyDuplicated(names)])
  }
  list(...)
}

# `defaults`, with those that are `given` in their place.
with_given <- function(defaults, given) {
  known <- intersect(names(defaults), names(given))
  defaults[known] <- given[known]
  defaults
}

# Gives the `samples`, one for each group, and the `findings`; from a table, also the `study`, the
# `group` of each row and the `name` of its column.
read_groups <- function(data, group, model) {
  check_source(data, model$S, model[["n"]])
  rules <- reading_rules(standardize = TRUE, search = TRUE, model = as_search_model(model$model))
  read <- if (is.null(data)) {
    check_no_adjustment(model$covariates, model$weights)
    if (!is.null(group)) {
      abort("`group` goes with `data`. The names of the list `S` are those of the groups.")
    }
    list(samples = matrix_samples(model$S, model[["n"]], rules))
  } else {
    table_samples(data, group, rules, model$covariates, model$weights)
  }
  if (read$samples[[1L]]$p < 2L) {
    abort("`%s` has one variable, so there are no edges to compare.", read$samples[[1L]]$arg)
  }
  findings <- do.call(c, unname(lapply(read$samples, `[[`, "findings")))
  c(read, list(findings = c(read$study$findings, without_repeats(findings, length(read$samples)))))
}

# What is found alike in all `count` groups is said once, and of none in particular.
without_repeats <- function(findings, count) {
  common <- lapply(findings, function(finding) replace(finding, "group", list(NULL)))
  words <- vapply(common, word_finding, "")
  everywhere <- words %in% names(which(table(words) == count))
  findings[everywhere] <- common[everywhere]
  findings[!(everywhere & duplicated(words))]
}

table_samples <- function(data, group, rules, covariates, weights) {
  if (is.list(data) && is.null(dim(data)) && !is.object(data)) {
    abort(paste(
      "`data` must be one table with the rows of all groups, and `group` must say which each is in.",
      "Join tables with `rbind()`. A list of scatter or correlation matrices goes in `S`, with `n`."
    ))
  }
  table <- as_table(data, "data")
  name <- if (is.character(group) && length(group) == 1L) group
  aside <- if (is.null(name)) integer() else find_columns(name, table, "group", "data")
  group <- as_row_groups(if (is.null(name)) group else take_columns(table, aside), nrow(table))
  rules$groups <- nlevels(group)
  study <- read_study(table, rules, aside, list(group = group), covariates, weights)
  list(samples = group_samples(study, group), study = study, group = group, name = name)
}

# A factor with no unused level.
as_row_groups <- function(group, n) {
  if (is.list(group) && length(group) == 1L) {
    group <- group[[1L]]
  }
  if (!is.atomic(group) || length(group) != n || n == 0L) {
    wanted <- sprintf("a column's name, or a value for each of %s", count_of(n, "row"))
    abort_argument("group", wanted, group)
  }
  if (inherits(group, "haven_labelled")) {
    group <- labelled_groups(group)
  }
  gaps <- is.na(group) | is_empty_cell(as.character(group))
  if (any(gaps)) {
    abort(
      "`group` is missing in %s, first in row %d. Drop those rows, or make them a group.",
      count_of(sum(gaps), "row"), which.max(gaps)
    )
  }
  if (is.character(group)) {
    # In an order that does not depend on the locale.
    group <- factor(group, sort(unique(c(group)), method = "radix"))
  }
  group <- factor(unname(group), ordered = FALSE)
  check_group_count(levels(group), "group")
  single <- levels(group)[tabulate(group) == 1L]
  if (length(single) > 0L) {
    abort(
      "The group %s has only one row, which says nothing of its edges. Drop it, or merge it.",
      quote_cell(single[1L])
    )
  }
  group
}

# The codes of a column from SPSS or Stata, by their labels where they have one.
labelled_groups <- function(x) {
  labels <- attr(x, "labels", exact = TRUE)
  codes <- factor(as.vector(if (is.numeric(x)) plain_column(x) else unclass(x)))
  named <- c(names(labels), character())[match(levels(codes), labels)]
  levels(codes) <- make.unique(ifelse(is.na(named), levels(codes), named))
  codes
}

check_group_count <- function(names, arg) {
  if (length(names) < 2L) {
    abort(
      "`%s` has only one group, so there is nothing to compare. `gwish_search()` fits one network.",
      arg
    )
  }
  if (length(names) > MOST_GROUPS) {
    abort(
      "`%s` has %s (%s), above the limit of %d. Merge some. See `?gwish_limits`.",
      arg, count_of(length(names), "group"), enumerate(printable(names), 3L), MOST_GROUPS
    )
  }
}

check_compare_size <- function(p, groups, arg) {
  if (isTRUE(p * groups > MOST_COMPARED)) {
    abort(
      "`%s` has %s, above the limit of %d for a comparison of %d groups. See `?gwish_limits`.",
      arg, count_of(p, "variable"), MOST_COMPARED %/% groups, groups
    )
  }
}

matrix_samples <- function(S, n, rules) {
  if (!is.list(S) || !is.null(dim(S)) || length(S) == 0L) {
    abort_argument("S", "a named list with a matrix for each group", S)
  }
  groups <- if (is.null(names(S))) as.character(seq_along(S)) else names(S)
  if (any(is_empty_cell(groups)) || anyDuplicated(groups)) {
    abort("The names of the list `S` are those of the groups, so each needs one of its own.")
  }
  check_group_count(groups, "S")
  rules$groups <- length(groups)
  n <- matched_counts(n, groups, named = !is.null(names(S)))
  read <- function(name, S, n) in_group(name, scatter_sample(S, n, rules, name))
  samples <- Map(read, groups, S, n)
  lapply(samples, in_order_of_first, samples[[Position(\(x) !is.null(x$names), samples, nomatch = 1L)]])
}

matched_counts <- function(n, groups, named) {
  if (!(is.numeric(n) || is.list(n)) || length(n) != length(groups)) {
    abort_argument("n", sprintf("the number of rows of each of the %d groups", length(groups)), n)
  }
  if (named && !is.null(names(n))) {
    if (!setequal(names(n), groups)) {
      abort_names(names(n), groups, "n", "S")
    }
    n <- n[groups]
  }
  short <- which(!vapply(as.list(n), function(n) is_number(n) && n >= 2, NA))
  if (length(short) > 0L) {
    abort_argument("n", paste("at least 2 for the group", quote_cell(groups[short[1L]])), n[[short[1L]]])
  }
  as.list(n)
}

# The `sample` of a matrix, with its variables as the `first` has them.
in_order_of_first <- function(sample, first) {
  label <- function(x) sprintf("S[[%s]]", quote_cell(x$group))
  order <- match_names(first$names, sample$names, label(first), label(sample))
  if (sample$p != first$p) {
    abort(
      "`%s` has %s, but `%s` has %d. The groups must have the same variables.",
      label(sample), count_of(sample$p, "variable"), label(first), first$p
    )
  }
  if (!is.null(order)) {
    sample$S <- sample$S[order, order]
    sample$spread <- sample$spread[order]
  }
  sample["names"] <- list(first$names)
  sample
}

as_difference_prior <- function(x) {
  if (is.list(x)) {
    return(as_beta_prior(x, "difference_prior"))
  }
  if (!is_number(x) || x < 0 || x > 1) {
    abort_argument("difference_prior", "a probability, or `list(a = , b = )` for a beta prior", x)
  }
  as.double(x)
}

# `priors` has `delta` and the `COMPARE_PRIORS`.
compare_setup <- function(read, priors) {
  samples <- read$samples
  first <- samples[[1L]]
  names <- search_names(first)
  named <- function(x) if (is.matrix(x)) `dimnames<-`(x, list(names, names)) else x
  scale <- priors$difference_scale
  if (!is_number(scale) || scale < DIFFERENCE_SCALES[["least"]] || scale > DIFFERENCE_SCALES[["most"]]) {
    abort_argument("difference_scale", "a number from 0.001 to 10, such as 0.15", scale)
  }
  if (!is.null(priors$inflation) && !(is_number(priors$inflation) && priors$inflation >= 1)) {
    abort_argument("inflation", "`NULL`, or a number from 1 up", priors$inflation)
  }
  fields <- list(
    groups = names(samples), group_name = read$name, model = first$model,
    n = vapply(samples, function(sample) as.double(sample$n), 0), p = first$p,
    delta = as_delta(priors$delta, single = TRUE),
    edge_prior = named(search_edge_prior(priors$edge_prior, first)),
    difference_prior = as_difference_prior(priors$difference_prior),
    difference_scale = as.double(scale),
    missing = matrix(unlist(lapply(samples, `[[`, "missing")), first$p, dimnames = list(names, names(samples)))
  )
  pooled <- pooled_moments(samples)
  fields$inflation <- as.double(c(priors$inflation, pooled$inflation, 1)[1L])
  fields$estimated_inflation <- c(pooled$inflation, NA_real_)[1L]
  findings <- c(read$findings, outlier_findings(pooled, first))
  fields$adjustment <- lapply(samples, adjustment_fields)
  fields$notes <- report_findings(findings)
  fields$outliers <- "group_outliers" %in% finding_kinds(findings)
  prior <- search_scale(match_square(NULL, first, "D"))
  # The sd of K_g,uv about its common value is the product of the `spreads` of u and v.
  data <- list(
    kind = "groups", groups = group_data(samples), inflation = fields$inflation,
    spreads = sqrt(pooled$diagonal * fields$difference_scale / sqrt(2)),
    difference_prior = fields$difference_prior
  )
  list(
    fields = fields, names = names, named = !is.null(first$names),
    units = vapply(samples, function(x) if (x$model == "copula") rep(1, x$p) else unname(x$spread), numeric(first$p)),
    findings = findings, determined = determined_count(findings),
    problem = list(
      data = data, delta = fields$delta, scale = prior$scale, edge_prior = unname(fields$edge_prior)
    )
  )
}

# Each sample as a search would pass it to Rust, except that no column of ranks is turned over: the
# groups would turn different ones.
group_data <- function(samples) {
  prior <- search_scale(match_square(NULL, samples[[1L]], "D"))
  lapply(unname(samples), function(sample) {
    data <- core_data(sample, prior)
    if (data$kind == "ranks") {
      data$values <- abs(data$values)
    }
    data
  })
}
