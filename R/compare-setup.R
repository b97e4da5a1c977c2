# The arguments of a comparison become its `setup`: a list with
#   fields    what the result says of the model and the data
#   names     of the variables
#   units     variables by groups: what each was divided by
#   findings  of the reader, and how many columns are `determined` by others
#   problem   for Rust, as in a search, with data of the kind "groups"

# `read` is from `read_groups()`, and `priors` has `delta` and the `COMPARE_PRIORS`.
compare_setup <- function(read, priors) {
  samples <- read$samples
  first <- samples[[1L]]
  names <- search_names(first)
  by_group <- function(of) matrix(unlist(lapply(samples, of), use.names = FALSE), first$p)
  edge_prior <- search_edge_prior(priors$edge_prior, first)
  treated <- group_treatment(read)
  estimated <- if (first$arg == "data") c(treated$treatment$contrast, 1)[1L] else NA_real_
  fields <- list(
    inflation = c(as_inflation(priors$inflation), estimated[!is.na(estimated)], 1)[1L],
    estimated_inflation = estimated, row_weights = treated$row_weights,
    treatment = treated$treatment, outliers = !is.null(treated$treatment$tails),
    groups = names(samples), group_name = read$name, model = first$model,
    n = vapply(samples, function(sample) as.double(sample$n), 0), p = first$p,
    missing = `dimnames<-`(by_group(function(x) x$missing), list(names, names(samples))),
    delta = as_delta(priors$delta, single = TRUE), edge_prior = edge_prior,
    difference_prior = as_difference_prior(priors$difference_prior),
    difference_scale = as_difference_scale(priors$difference_scale),
    adjustment = lapply(samples, adjustment_fields),
    automatic = automatic_names(priors), notes = report_findings(read$findings)
  )
  if (is.matrix(edge_prior)) {
    dimnames(fields$edge_prior) <- list(names, names)
  }
  data <- list(
    kind = "groups", groups = group_data(samples, fields$inflation),
    spread = fields$difference_scale / sqrt(2), multiple = prior_multiple(fields$delta),
    difference_prior = fields$difference_prior
  )
  list(
    fields = fields, names = names, named = !is.null(first$names),
    units = by_group(function(x) if (x$model == "copula") rep(1, x$p) else x$spread),
    findings = read$findings, determined = determined_count(read$findings),
    problem = list(
      data = data, delta = fields$delta, scale = as_scale(NULL, first), edge_prior = edge_prior
    )
  )
}

# The `row_weights` and the `treatment` (treatment.R) of all groups as one. Its `scores` only mark
# the variables, as each group has its own. Its `id` also says how many units are `shared` by
# groups.
group_treatment <- function(read) {
  first <- read$samples[[1L]]
  if (first$arg != "data") {
    return(list(row_weights = 1))
  }
  weights <- unsplit(lapply(read$samples, `[[`, "row_weights"), read$group)
  by_row <- read$study$by_row
  treatment <- as.list(first$treatment)
  treatment$scores <- if (!is.null(treatment$scores)) {
    lapply(treatment$scores, function(table) if (!is.null(table)) TRUE)
  }
  light <- which(weights < LEFT_OUT)
  treatment$left_out <- if (length(light) > 0L) by_row$name[light[order(weights[light])]]
  if (!is.null(by_row$id)) {
    counts <- groups_of_units(by_row$id, read$group)
    treatment$id <- list(name = first$id_name, count = length(counts), shared = sum(counts > 1L))
  }
  list(row_weights = weights, treatment = if (length(treatment) > 0L) treatment)
}

# Each sample as a search would pass it to Rust, except that no column of ranks is turned over: the
# groups would turn different ones.
group_data <- function(samples, inflation) {
  prior <- search_scale(match_square(NULL, samples[[1L]], "D"))
  lapply(unname(samples), function(sample) {
    sample$inflation <- inflation
    data <- core_data(discounted(sample), prior)
    if (data$kind == "ranks") {
      data$values <- abs(data$values)
    }
    data
  })
}

is_outdated <- function(comparison) {
  comparison$format < COMPARE_FORMAT
}

check_not_outdated <- function(start) {
  if (is_outdated(start)) {
    abort(paste(
      "`start` is a comparison from an earlier version of gwishart, whose model could misjudge",
      "strong edges, so its chains cannot go on. Fit it again from the data, without `start`."
    ))
  }
}

# Refuses to go on from the `earlier` setup with another, or with other arguments in `model`.
check_same_comparison <- function(earlier, setup, model) {
  fields <- earlier$fields
  sample <- list(p = fields$p, names = if (earlier$named) earlier$names, arg = "start")
  now <- list(
    setup$problem, setup$fields$groups, setup$units, setup$fields$treatment$id[-1L],
    search_edge_prior(model$edge_prior, sample), as_difference_prior(model$difference_prior),
    model$delta, model$difference_scale, model$inflation,
    sub("auto", fields$model, as_search_model(model$model), fixed = TRUE)
  )
  before <- c(
    list(earlier$problem, fields$groups, earlier$units, fields$treatment$id[-1L]),
    fields[c("edge_prior", "difference_prior", "delta", "difference_scale", "inflation", "model")]
  )
  if (!isTRUE(all.equal(now, before, tolerance = 1e-10, check.attributes = FALSE))) {
    abort("`start` is a comparison with other data or another prior, so its chains cannot go on.")
  }
}
