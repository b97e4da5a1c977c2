# The independent units of a comparison, such as persons: each may be in one group, or in several.

# A number for each row, which is the same for the rows of one unit in one group.
unit_cells <- function(id, group) {
  key <- (match(id, id) - 1) * nlevels(group) + as.integer(group)
  match(key, unique(key))
}

# For each level of the factor `id`, the number of groups that it has rows in.
groups_of_units <- function(id, group) {
  tabulate(id[!duplicated(unit_cells(id, group))], nlevels(id))
}

# A random `group` for each row. Units that are in one group change groups with each other, with all
# their rows. Within any other unit the groups change places, and each keeps its number of rows.
shuffled_groups <- function(group, id) {
  if (is.null(id)) {
    return(sample(group))
  }
  unit <- as.integer(id)
  cell <- unit_cells(id, group)
  shuffled <- group
  shuffled[order(unit, group)] <- group[order(unit, stats::runif(max(cell))[cell])]
  alone <- which(groups_of_units(id, group) == 1L)
  labels <- group[match(alone, unit)][sample.int(length(alone))]
  place <- match(unit, alone)
  replace(shuffled, !is.na(place), labels[place[!is.na(place)]])
}

# Whether units have several rows within a `group`, as a rule; NULL if there are no groups.
repeats_in_groups <- function(id, group) {
  if (!is.null(group)) length(id) >= 1.25 * max(unit_cells(id, group))
}

# What to do about a column of this `name` that identifies persons. With one row for each person in
# each group, a mean for each would leave nothing.
identifier_cure <- function(name, repeats) {
  covariate <- sprintf("`covariates = ~ factor(%s)`", as_code(name))
  if (is.null(repeats)) {
    return(sprintf("For the network within groups, pass %s.", covariate))
  }
  id <- sprintf("Pass `id = %s`, so that persons are what is counted", deparse(name))
  paste0(id, if (repeats) paste("; for the networks within persons, also", covariate), ".")
}

# Refuses a covariate that gives each row of each group a mean of its own.
check_unit_means <- function(study, group) {
  id <- study$by_row$id
  if (!is.null(id) && is.null(study$id_given) && !anyDuplicated(unit_cells(id, group))) {
    abort(
      paste(
        "Each level of `%s` has at most one row in a group, so as a covariate it leaves nothing to",
        "compare. If the same persons are in several groups, pass `id = %s` in its place."
      ),
      printable(study$id_name), deparse(study$id_name)
    )
  }
}

# Rows are taken for pairs from this correlation, if it is also so many standard errors.
PAIRED <- c(correlation = 0.1, errors = 4)

# The finding (input-findings.R) that the first two groups hold the same persons in the same order.
# It goes by the residuals of each variable given the others, which sorting leaves mostly alone.
find_paired <- function(x) {
  samples <- x$samples[1:2]
  n <- samples[[1L]]$n
  unfit <- c(n != samples[[2L]]$n, n < PAIRED[["errors"]]^2, samples[[1L]]$p < 2L)
  if (!is.null(x$by_row$id) || any(unfit, samples[[1L]]$empty, samples[[2L]]$empty)) {
    return(NULL)
  }
  e <- lapply(samples, function(sample) fit_rows(sample_rows(sample))$residuals)
  sums <- function(a, b) colSums(e[[a]] * e[[b]], na.rm = TRUE)
  r <- sort(sums(1L, 2L) / sqrt(sums(1L, 1L) * sums(2L, 2L)))
  r <- r[ceiling(length(r) / 2)]
  if (isTRUE(r > max(PAIRED[["correlation"]], PAIRED[["errors"]] / sqrt(n)))) list(correlation = r)
}

# Edges are judged apart if the groups' mean has this many times the inflation of their differences.
POOLED_EXCESS <- 1.2

# What a person brings to all groups cancels from their differences, but not from what they share.
# So whether a pair that does not differ is an edge at all comes from a second run, in which the
# rows count by the design effect of the groups' mean.
with_pooled_edges <- function(result, settings) {
  excess <- result$treatment$pooled / result$inflation
  if (!isTRUE(result$treatment$id$shared > 0 && excess > POOLED_EXCESS)) {
    return(result)
  }
  setup <- result$state$setup
  setup$problem$data$groups <- lapply(setup$problem$data$groups, function(data) {
    if (data$kind == "scatter") {
      replace(data, c("S", "df"), list(data$S / excess, data$df / excess))
    } else {
      replace(data, "inflation", prod(data$inflation) * excess)
    }
  })
  found <- run_search(setup$problem, settings, NULL)
  of <- function(k, name) pair_matrix(setup$names, found$indicators[[k]][[name]])
  absent <- (1 - of(1L, "probabilities")) / pmax(1 - of(2L, "probabilities"), 1e-12)
  absent <- pmin(absent, 1)
  result$edge_probs <- 1 - absent * (1 - result$difference_probs)
  result$edge_error <- sqrt(of(1L, "errors")^2 + (absent * result$difference_error)^2)
  problems <- search_diagnostics(found, setup, settings)$problems
  result$diagnostics$problems <- union(result$diagnostics$problems, problems)
  result$converged <- length(result$diagnostics$problems) == 0L
  result
}
