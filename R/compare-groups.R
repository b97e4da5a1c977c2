# The groups of a comparison become samples (input-study.R), from one table or from matrices.

MOST_GROUPS <- 50L

# Variables times groups. Each chain holds several p x p matrices for each group.
MOST_COMPARED <- 1000L

# Gives the `samples`, one for each group, and the `findings`; from a table, also the `study`, the
# `group` of each row and the `name` of its column.
read_groups <- function(data, group, model) {
  check_source(data, model$S, model[["n"]])
  rules <- reading_rules(standardize = TRUE, search = TRUE, model = as_search_model(model$model))
  read <- if (is.null(data)) {
    check_no_adjustment(model$covariates, model$weights, model$id)
    if (!is.null(group)) {
      abort("`group` goes with `data`. The names of the list `S` are those of the groups.")
    }
    list(samples = matrix_samples(model$S, model[["n"]], rules))
  } else {
    table_samples(data, group, rules, model$covariates, model$weights, model$id)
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

table_samples <- function(data, group, rules, covariates, weights, id) {
  if (is.list(data) && is.null(dim(data)) && !is.object(data)) {
    abort(paste(
      "`data` must be one table with the rows of all groups: join tables with `rbind()`. A list of",
      "scatter or correlation matrices goes in `S`, with `n`."
    ))
  }
  table <- as_table(data, "data")
  name <- if (is.character(group) && length(group) == 1L) group
  aside <- if (is.null(name)) integer() else find_columns(name, table, "group", "data")
  group <- as_row_groups(if (is.null(name)) group else take_columns(table, aside), nrow(table))
  rules$groups <- nlevels(group)
  study <- read_study(table, rules, aside, list(group = group), covariates, weights, id)
  check_unit_means(study, group)
  samples <- calibrated(group_samples(study, group))
  whole <- c(study[c("by_row", "arg", "rules", "findings")], list(samples = samples))
  study$findings <- c(study$findings, run_checks(whole, "groups"))
  list(samples = samples, study = study, group = group, name = name)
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
  named <- Position(function(sample) !is.null(sample$names), samples, nomatch = 1L)
  lapply(samples, in_order_of_first, samples[[named]])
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
  short <- Position(function(n) !is_number(n) || n < 2, n)
  if (!is.na(short)) {
    abort_argument("n", paste("at least 2 for the group", quote_cell(groups[short])), n[[short]])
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
