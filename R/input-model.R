# The Gaussian model of an evidence or a posterior: the data, the prior, and the graphs to score.

# A sample (input-study.R), with the prior, the options, and the `notes` for a `printout`. If all
# graphs are to be `enumerated`, too many variables are refused before anything is said of them.
# `likelihood` is the verb's `model`, or NULL if it gives the density of the rows.
as_model <- function(data, delta = 3, D = "auto", ..., mean = MEANS, S = NULL, n = NULL,
                     standardize = FALSE, covariates = NULL, weights = NULL, id = NULL,
                     likelihood = NULL, printout = FALSE, enumerated = FALSE) {
  options <- as_options(...)
  delta <- as_delta(delta)
  mean <- as_mean(mean)
  check_flag(standardize, "standardize")
  rules <- reading_rules(
    mean == "unknown", standardize,
    scale = scale_kind(D), model = c(likelihood, "gaussian")[1L], printout = printout
  )
  rules$density <- is.null(likelihood)
  sample <- read_sample(if (!missing(data)) data, S, n, rules, covariates, weights, id)
  if (!is.null(rs_check_delta(delta + sample$df))) {
    abort(
      "`delta` plus the number of observations is above the limit of %s. See `?gwish_limits`.",
      format(rs_delta_limits()$most, scientific = FALSE, big.mark = ",")
    )
  }
  if (enumerated) {
    check_enumerable(sample$p, sample$arg)
  }
  notes <- report_findings(sample$findings, printout)
  c(sample, list(mean = mean, delta = delta, D = D, options = options, notes = notes))
}

# The `model` of a verb that has no chains, and so no copula.
as_exact_model <- function(model) {
  model <- as_search_model(if (identical(model, SEARCH_MODELS[1:2])) "auto" else model)
  if (model == "copula") {
    abort("The copula has no exact evidence. `gwish_search()` samples its posterior.")
  }
  model
}

MEANS <- c("unknown", "zero")

as_mean <- function(mean) {
  if (identical(mean, MEANS)) {
    return(MEANS[1L])
  }
  choice <- if (is.character(mean) && length(mean) == 1L) pmatch(mean, MEANS) else NA
  if (is.na(choice)) {
    abort_argument("mean", "\"unknown\" or \"zero\"", mean)
  }
  MEANS[choice]
}

# The model with its `graphs` and its `priors`, all in the order of the variables. Those are scales:
# one, or with `D = "auto"` one for each distinct `delta`.
match_model <- function(model, graphs, label) {
  for (i in seq_along(graphs)) {
    graph <- graphs[[i]]
    if (!is.null(graph$names)) {
      graphs[[i]] <- align_graph(graph, model$names, label(i), model$arg)
    }
    if (graph$p != model$p) {
      abort(
        "`%s` has %s, but `%s` has %s.",
        label(i), count_of(graph$p, "vertex", "vertices"), model$arg, count_of(model$p, "column")
      )
    }
  }
  owner <- model$arg
  if (is_positional(model$names)) {
    names <- common_names(graphs, label, model$arg)
    if (is.null(model$names) || !is_positional(names)) {
      model["names"] <- list(names)
      owner <- if (!is.null(names)) label(naming_graph(graphs))
      warn_shuffled(names, owner, model$arg)
    }
  }
  priors <- if (is_auto(model$D)) {
    lapply(unique(model$delta), auto_scale, variances = sample_variances(model))
  } else {
    list(match_square(model$D, model, "D", owner))
  }
  c(model, list(graphs = graphs, label = label, priors = priors))
}

# A matrix with a row and column for each variable, as a scale in their order.
match_square <- function(x, model, arg, owner = model$arg) {
  if (is.null(x)) {
    return(as_scale(NULL, model))
  }
  scale <- read_scale(x, arg)
  if (scale$p != model$p) {
    abort(
      "`%1$s` is %2$d x %2$d, but `%3$s` has %4$s.",
      arg, scale$p, model$arg, count_of(model$p, "column")
    )
  }
  align_scale(scale, model, owner, arg)
}
