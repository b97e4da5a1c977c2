# The arguments of a search become its `settings`, and its `setup`: a list with
#   fields   what the result says of the model and the data
#   names    of the variables
#   units    what each variable was divided by, so that the prior's D has a unit diagonal
#   findings  of the reader; by them, `determined` is the number of columns that others determine
#   variances  with `D = "auto"`, the residual variances that it is a multiple of
#   as_given   the values of a table with gaps, if the chains get treated ones
#   lift     with covariates, and gaps or ranks: see `chain_design()`
#   problem  for Rust, in those units: `data`, `delta`, `scale` and `edge_prior`

SEARCH_MODELS <- c("auto", "gaussian", "copula")

# A matrix counts as singular if, scaled to a unit diagonal, it has an eigenvalue below this.
LEAST_EIGENVALUE <- 1e-11

# Those of the `...` of `gwish_search()` that were given.
search_arguments <- function(...) {
  names <- if (...length() > 0L) c(...names(), character(...length()))[seq_len(...length())]
  unknown <- names[!names %in% c("delta", "D", "mean", "S", "n")]
  if ("not.cont" %in% unknown) {
    abort(paste(
      "BDgraph's `not.cont` is not needed. `model = \"copula\"` uses only the ranks of every",
      "column, so it treats continuous and discrete ones alike. Leave `not.cont` out."
    ))
  }
  if (any(unknown %in% c("method", "burnin", "algorithm", "save", "cores", "g.start"))) {
    abort(
      paste(
        "Unknown argument `%s`. BDgraph's `method` is `model` here, its `g.start` is `start` and",
        "its `cores` is `threads`. Burn-in is automatic, and draws are always saved."
      ),
      unknown[1L]
    )
  }
  if (length(unknown) > 0L) {
    abort_dots(unknown)
  }
  if (anyDuplicated(names)) {
    abort("`%s` is given twice.", names[anyDuplicated(names)])
  }
  list(...)
}

search_settings <- function(chains, tol, effort, iter, seed, threads) {
  if (!is_count(chains)) {
    abort_argument("chains", "a whole number above 0", chains)
  }
  if (!is.null(iter) && !is_count(iter)) {
    abort_argument("iter", "a whole number of sweeps above 0", iter)
  }
  if (!is.null(tol)) {
    check_positive(tol, "tol")
  }
  check_positive(effort, "effort")
  list(
    chains = as.double(chains), tol = if (!is.null(tol)) as.double(tol), effort = as.double(effort),
    iter = if (!is.null(iter)) as.double(iter), seed = as_seed(seed), threads = as_threads(threads)
  )
}

# `given` is a list of the arguments that make the model.
search_setup <- function(given, chains = 1, checks = TRUE) {
  delta <- as_delta(if ("delta" %in% names(given)) given[["delta"]] else 3, single = TRUE)
  mean <- as_mean(if ("mean" %in% names(given)) given[["mean"]] else MEANS)
  unasked <- !"standardize" %in% names(given)
  standardize <- if (unasked) TRUE else given[["standardize"]]
  check_flag(standardize, "standardize")
  given <- c(given, AUTOMATIC[setdiff(names(AUTOMATIC), names(given))])
  given$model <- as_search_model(given[["model"]])
  D <- given[["D"]]
  rules <- reading_rules(
    centre = mean == "unknown", standardize = standardize, unasked = unasked,
    scale = scale_kind(D), search = TRUE, model = given$model, checks = checks
  )
  rules$chains <- chains
  sample <- read_sample(
    given[["data"]], given[["S"]], given[["n"]], rules, given[["covariates"]], given[["weights"]],
    given[["id"]]
  )
  variances <- if (is_auto(D) && sample$model == "gaussian") sample_variances(sample)
  prior <- search_scale(
    if (is_auto(D)) auto_scale(variances, delta, sample$p) else match_square(D, sample, "D")
  )
  edge_prior <- search_edge_prior(given[["edge_prior"]], sample)
  data <- core_data(sample, prior)
  names <- search_names(sample)
  list(
    fields = c(
      list(
        n = sample$n, p = sample$p, delta = delta, D = named_square(prior$given, names),
        edge_prior = named_square(edge_prior, names), mean = mean, standardize = standardize,
        automatic = automatic_names(given)
      ),
      data_fields(sample, names, report_findings(sample$findings))
    ),
    names = names, named = !is.null(sample$names), units = data_units(sample, prior),
    findings = sample$findings, determined = determined_count(sample$findings),
    lift = sample$adjustment$lift, variances = variances, as_given = sample$as_given,
    problem = list(data = data, delta = delta, scale = prior$scale, edge_prior = edge_prior)
  )
}

# A prior may be a matrix over the variables, or a number, a list or NULL.
named_square <- function(x, names) {
  if (is.matrix(x)) `dimnames<-`(x, list(names, names)) else x
}

# What the readers of priors need of a sample.
setup_variables <- function(setup, arg = "fit") {
  list(p = length(setup$names), names = if (setup$named) setup$names, arg = arg)
}

as_search_model <- function(model) {
  if (identical(model, SEARCH_MODELS)) {
    return("auto")
  }
  choice <- if (is.character(model) && length(model) == 1L) pmatch(model, SEARCH_MODELS) else NA
  if (is.na(choice)) {
    abort_argument("model", "\"auto\", \"gaussian\" or \"copula\"", model)
  }
  SEARCH_MODELS[choice]
}

# The prior's D as `given`, and as the `scale` that dividing each variable by its `units` leaves.
search_scale <- function(scale) {
  if (is.null(scale$values)) {
    return(list(given = NULL, scale = scale, units = rep(1, scale$p)))
  }
  native(rs_check_scale(scale))
  D <- unname(dense_scale(scale))
  units <- sqrt(diag(D))
  unit <- D / units / rep(units, each = scale$p)
  unit <- (unit + t(unit)) / 2
  diag(unit) <- 1
  if (sum(unit != 0) > scale$p && !is_well_conditioned(unit)) {
    abort("`D` is not positive definite, at double precision.", class = "gwish_indefinite")
  }
  list(given = D, scale = list(p = scale$p, values = unit), units = units)
}

is_well_conditioned <- function(x) {
  has_cholesky(stats::cov2cor(x) - diag(LEAST_EIGENVALUE, nrow(x)))
}

search_edge_prior <- function(x, sample) {
  if (is_auto(x)) {
    return(auto_edge_prior(sample$p))
  }
  if (!is.list(x) || is.data.frame(x)) {
    return(unname(as_edge_prior(x, sample)))
  }
  as_beta_prior(x, "edge_prior")
}

as_beta_prior <- function(x, arg) {
  if (length(x) != 2L || !setequal(names(x), c("a", "b"))) {
    abort("A list as `%s` must be `list(a = , b = )`, the shapes of a beta prior.", arg)
  }
  check_positive(x[["a"]], paste0(arg, "$a"))
  check_positive(x[["b"]], paste0(arg, "$b"))
  list(a = as.double(x[["a"]]), b = as.double(x[["b"]]))
}

start_graph <- function(start, setup) {
  if (is.null(start)) {
    return(NULL)
  }
  p <- length(setup$names)
  if (is.character(start) && is.null(dim(start))) {
    if (!identical(start, "empty") && !identical(start, "full")) {
      abort_argument("start", "\"empty\", \"full\", a graph or an earlier result", start)
    }
    start <- matrix(start == "full", p, p)
  }
  graph <- as_graph(start, "start", vertices = if (setup$named) setup$names)
  if (graph$p != p) {
    abort(
      "`start` has %s, but the data have %s.",
      count_of(graph$p, "vertex", "vertices"), count_of(p, "column")
    )
  }
  align_graph(graph, if (setup$named) setup$names, "start", "data")
}

check_resumable <- function(result, chains) {
  if (!is.list(result$state) || !is.raw(result$state$run) || !is.matrix(result$size)) {
    abort("`start` has lost its `state`, so its chains cannot go on. Run the search afresh.")
  }
  if (!is.null(chains) && !isTRUE(chains == ncol(result$size))) {
    abort("`start` has %s, which go on. Leave `chains` out.", count_of(ncol(result$size), "chain"))
  }
}

# The setup of an earlier `result`, unless what is `given` now says otherwise.
resumed_setup <- function(result, given) {
  setup <- result$state$setup
  earlier <- c(fit_arguments(result), adjustment_arguments(result))
  differs <- function(a, b) !isTRUE(all.equal(a, b, tolerance = 1e-10, check.attributes = FALSE))
  changed <- if (any(c("data", "S", "n") %in% names(given))) {
    check_adjustment_held(result, given)
    again <- search_setup(c(given, earlier[setdiff(names(earlier), names(given))]))
    parts <- function(x) list(x$problem, x$fields$columns, x$fields$centre, log(abs(x$units)))
    differs(parts(again), parts(setup)) || again$named && differs(again$names, setup$names)
  } else {
    differs(model_arguments(given, setup), model_arguments(earlier[names(given)], setup))
  }
  if (changed) {
    abort(paste(
      "`start` is a search with other data or another prior, so its chains cannot go on. For a new",
      "analysis, leave `start` out. Inside your own sampler, where the data or the prior change at",
      "each turn, use `gwish_state()` and `gwish_step()`: a loop of short searches does not sample",
      "the posterior."
    ))
  }
  setup
}

# The arguments `given` for the variables of a `setup`, in a form that is equal if their meaning is.
model_arguments <- function(given, setup) {
  sample <- setup_variables(setup, "start")
  fields <- setup$fields
  Map(names(given), given, f = function(name, x) {
    switch(name,
      edge_prior = {
        prior <- search_edge_prior(x, sample)
        if (is.matrix(prior)) prior[upper.tri(prior)] else prior
      },
      D = if (!is_auto(x)) {
        search_scale(match_square(x, sample, "D"))$given
      } else if ("D" %in% fields$automatic) {
        unname(fields[["D"]])
      } else {
        x
      },
      model = {
        model <- as_search_model(x)
        as_it_is <- "model" %in% fields$automatic && !is_treated(fields)
        if (is_auto(model) && as_it_is) fields$model else model
      },
      mean = as_mean(x),
      covariates = ,
      id = ,
      weights = adjustment_text(x),
      x
    )
  })
}
