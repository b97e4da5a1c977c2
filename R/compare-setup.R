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
  pooled <- pooled_moments(samples)
  findings <- c(read$findings, outlier_findings(pooled, first))
  fields <- list(
    inflation = c(as_inflation(priors$inflation), pooled$inflation, 1)[1L],
    estimated_inflation = c(pooled$inflation, NA_real_)[1L],
    groups = names(samples), group_name = read$name, model = first$model,
    n = vapply(samples, function(sample) as.double(sample$n), 0), p = first$p,
    missing = `dimnames<-`(by_group(function(x) x$missing), list(names, names(samples))),
    delta = as_delta(priors$delta, single = TRUE), edge_prior = edge_prior,
    difference_prior = as_difference_prior(priors$difference_prior),
    difference_scale = as_difference_scale(priors$difference_scale),
    adjustment = lapply(samples, adjustment_fields),
    outliers = "group_outliers" %in% finding_kinds(findings)
  )
  if (is.matrix(edge_prior)) {
    dimnames(fields$edge_prior) <- list(names, names)
  }
  fields$notes <- c(report_findings(findings), warn_heavy_prior(fields, pooled$df))
  data <- list(
    kind = "groups", groups = group_data(samples), inflation = fields$inflation,
    spread = fields$difference_scale / sqrt(2), multiple = 1.5 * fields$delta,
    difference_prior = fields$difference_prior
  )
  list(
    fields = fields, names = names, named = !is.null(first$names),
    units = by_group(function(x) if (x$model == "copula") rep(1, x$p) else x$spread),
    findings = findings, determined = determined_count(findings),
    problem = list(
      data = data, delta = fields$delta, scale = as_scale(NULL, first), edge_prior = edge_prior
    )
  )
}

# A prior that counts as this share of the rows inflates K, and with it the squares of chance
# differences, by that share.
HEAVY_PRIOR <- 0.1

# Gives the words of its warning, if there is one.
warn_heavy_prior <- function(fields, df) {
  if (fields$delta - COMPARE_MODEL$delta > HEAVY_PRIOR * df / fields$inflation) {
    words <- sprintf(
      "`delta` = %s is large beside the rows, which makes chance look like differences. Lower it.",
      format(fields$delta)
    )
    warn(words, class = "gwish_accuracy")
    words
  }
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

# Refuses to go on from the `earlier` setup with another, or with other arguments in `model`.
check_same_comparison <- function(earlier, setup, model) {
  fields <- earlier$fields
  sample <- list(p = fields$p, names = if (earlier$named) earlier$names, arg = "start")
  now <- list(
    setup$problem, setup$fields$groups, setup$units, search_edge_prior(model$edge_prior, sample),
    as_difference_prior(model$difference_prior), model$delta, model$difference_scale,
    model$inflation, sub("auto", fields$model, as_search_model(model$model), fixed = TRUE)
  )
  before <- c(
    list(earlier$problem, fields$groups, earlier$units),
    fields[c("edge_prior", "difference_prior", "delta", "difference_scale", "inflation", "model")]
  )
  if (!isTRUE(all.equal(now, before, tolerance = 1e-10, check.attributes = FALSE))) {
    abort("`start` is a comparison with other data or another prior, so its chains cannot go on.")
  }
}
