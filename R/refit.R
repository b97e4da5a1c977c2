#' Run a search again, with some arguments changed
#'
#' Runs [gwish_search()] afresh, with the data, priors and controls of `object` but for those given.
#' To let the same chains run on instead, use `gwish_search(start = object)`.
#'
#' @details
#' A result holds what its chains need, so the priors (`edge_prior`, `delta`, `D`) and the controls
#' (`chains`, `tol`, `effort`, `iter`, `start`, `seed`, `threads`) can be changed without the data.
#' Of complete Gaussian data it holds only the sums of products. So to change how such a table is
#' read (`model`, `mean`, `standardize`), give `data` too. The same goes for a search with
#' `covariates`, `weights` or `id`, and for any change of those. Those that were columns of the data
#' are taken from the new `data` too.
#'
#' What was left to `"auto"` stays so, and follows a new `delta` or new data. Every other prior
#' stays as `object` has it, whichever version of the package fitted that.
#'
#' Giving one of `tol` and `effort` sets an earlier `iter` aside, and giving `iter` sets both aside.
#' `NULL` restores the default of `tol` or `iter`; as `D`, it is the identity.
#'
#' @param object A result of [gwish_search()].
#' @param ... Arguments of [gwish_search()], by name.
#' @return A result of [gwish_search()].
#' @seealso [gwish_sensitivity()] tries several priors at once.
#' @examples
#' fit <- gwish_search(swiss)
#' update(fit, edge_prior = 0.5)
#' update(fit, data = swiss, model = "copula")
#' @importFrom stats update
#' @export
update.gwish_search <- function(object, ...) {
  given <- named_arguments(..., allowed = c(PRIORS, READING, SOURCES, CONTROLS, "start"))
  if (inherits(given[["start"]], "gwish_search")) {
    given$start <- as.matrix(given$start)
  }
  settings <- refit_settings(object, given)
  setup <- if (needs_rows(object, given)) {
    setup_from_rows(object, given)
  } else {
    with_priors(held_setup(object), given)
  }
  is_given <- function(arguments) scale_kind(arguments[["D"]]) == "given"
  if (is_given(given) && !is_given(fit_arguments(object)) && !"standardize" %in% names(given)) {
    setup <- doubt_scale(setup)
  }
  checked_search(search_from(setup, settings, start_graph(given[["start"]], setup)))
}

# The arguments of a search, by what they decide.
PRIORS <- c("edge_prior", "delta", "D")
READING <- c("model", "mean", "standardize")
SOURCES <- c("data", "S", "n", "covariates", "weights", "id")
CONTROLS <- c("chains", "tol", "effort", "iter", "seed", "threads")

named_arguments <- function(..., allowed) {
  given <- list(...)
  names <- c(names(given), character(length(given)))[seq_along(given)]
  if (!all(nzchar(names))) {
    abort("The arguments for the search must be given by name, as in `edge_prior = 0.5`.")
  }
  unknown <- setdiff(names, allowed)
  if (length(unknown) > 0L) {
    known <- toString(sprintf("`%s`", allowed))
    abort("Unknown argument `%s`. The search here takes %s.", unknown[1L], known)
  }
  if (anyDuplicated(names)) {
    abort("`%s` is given twice.", names[anyDuplicated(names)])
  }
  given
}

held_setup <- function(fit) {
  setup <- if (is.list(fit$state)) fit$state$setup
  if (!is.list(setup$problem)) {
    abort("This result has lost its `state`, which has what a new search needs. Run it again.")
  }
  setup
}

# The controls of a `fit`, but for those `given`.
refit_settings <- function(fit, given) {
  held <- held_controls(fit)
  has <- function(name) !is.null(given[[name]])
  if (has("iter")) {
    held[c("tol", "effort")] <- list(NULL, 1)
  } else if (has("tol") || has("effort")) {
    held["iter"] <- list(NULL)
  }
  changed <- intersect(names(given), CONTROLS)
  held[changed] <- given[changed]
  do.call(search_settings, held[CONTROLS])
}

DEFAULT_SEARCH_TOL <- 0.02

# Version 0.2.0 kept only the `tol` that it aimed at, which is NA for a run of fixed length.
held_controls <- function(fit) {
  held <- fit$state[["settings"]]
  aim <- fit$diagnostics$tol
  if (is.null(held)) {
    held <- list(tol = if (isTRUE(aim != DEFAULT_SEARCH_TOL)) aim, effort = 1)
  }
  list(
    chains = ncol(fit$size), tol = held$tol, effort = held$effort,
    # A run that went on has more sweeps than its last `iter`.
    iter = if (is.na(aim) || !is.null(held$iter)) nrow(fit$size), seed = fit$seed, threads = NULL
  )
}

# The `setup` with those of the `PRIORS` that are `given`.
with_priors <- function(setup, given) {
  sample <- setup_variables(setup)
  if ("delta" %in% names(given) && "D" %in% setdiff(setup$fields$automatic, names(given))) {
    given$D <- "auto"
  }
  automatic <- union(setdiff(setup$fields$automatic, names(given)), automatic_names(given))
  setup$fields$automatic <- intersect(names(AUTOMATIC), automatic)
  if ("delta" %in% names(given)) {
    setup$fields$delta <- setup$problem$delta <- as_delta(given[["delta"]], single = TRUE)
  }
  if ("edge_prior" %in% names(given)) {
    setup$problem$edge_prior <- search_edge_prior(given[["edge_prior"]], sample)
    setup$fields$edge_prior <- named_square(setup$problem$edge_prior, setup$names)
  }
  if ("D" %in% names(given)) {
    scale <- if (scale_kind(given[["D"]]) == "auto") {
      auto_scale(held_variances(setup), setup$fields$delta, sample$p)
    } else {
      match_square(given[["D"]], sample, "D")
    }
    prior <- search_scale(scale)
    setup <- with_scale(setup, prior)
    setup$fields["D"] <- list(named_square(prior$given, setup$names))
  }
  setup
}

# The residual variances for `D = "auto"`, from a `setup` that may have had another `D`.
held_variances <- function(setup) {
  data <- setup$problem$data
  if (!is.null(setup$variances) || data$kind == "ranks") {
    return(setup$variances)
  }
  if (data$kind != "scatter") {
    abort("To change `D` to \"auto\", give `data` too.")
  }
  residual_variances(data$S, data$df) * held_units(setup)^2
}

# What the chains' variables were divided by, to give `D` a unit diagonal.
held_units <- function(setup) {
  if (is.null(setup$fields[["D"]])) 1 else sqrt(unname(diag(setup$fields[["D"]])))
}

# The chains see the data in units that give D a unit diagonal, so a new D changes those. Ranks have
# only a direction, which must be the data's own if D has correlations.
with_scale <- function(setup, prior) {
  p <- length(setup$names)
  data <- setup$problem$data
  factor <- if (data$kind == "ranks") {
    if (sum(prior$scale$values != 0) > p) setup$units else rep(1, p)
  } else {
    prior$units / held_units(setup)
  }
  if (data$kind == "scatter") {
    data$S <- data$S / factor / rep(factor, each = p)
    check_conditioning(data$S, prior$scale)
  } else {
    data$values <- data$values / rep(factor, each = nrow(data$values))
  }
  setup$units <- setup$units * factor
  setup$problem[c("data", "scale")] <- list(data, prior$scale)
  setup
}

# As in a fresh search, a first `D` may be in the data's units and meet standardised data.
doubt_scale <- function(setup) {
  fields <- setup$fields
  found <- find_unasked_scaling(list(
    model = fields$model, rules = list(unasked = fields$standardize, scale = "given"),
    spread = setup$units / held_units(setup)
  ))
  if (!is.null(found)) {
    label <- column_label(found$columns, setup$names)
    finding <- c(found, list(kind = "scale_unasked", arg = "data", labels = label))
    setup$fields$notes <- c(fields$notes, report_findings(list(finding)))
  }
  setup
}

needs_rows <- function(fit, given) {
  meaning <- function(x) model_arguments(x, held_setup(fit))
  differs <- function(name) !identical(meaning(given[name]), meaning(fit_arguments(fit)[name]))
  any(SOURCES %in% names(given)) || any(vapply(intersect(names(given), READING), differs, NA))
}

setup_from_rows <- function(fit, given) {
  if (is.null(given[["data"]]) && is.null(given[["S"]])) {
    given$data <- held_rows(fit, intersect(names(given), c(READING, SOURCES))[1L])
  }
  arguments <- c(fit_arguments(fit), adjustment_arguments(fit))
  check_adjustment_held(fit, given, ", or `%1$s = NULL`")
  changed <- intersect(names(given), c(PRIORS, READING, SOURCES))
  arguments[changed] <- given[changed]
  search_setup(arguments)
}

# The table of a search that had to keep it, which a change of the argument `changed` needs.
held_rows <- function(fit, changed) {
  setup <- held_setup(fit)
  values <- setup$problem$data$values
  adjusted <- any(c("covariates", "weights", "id") %in% names(fit))
  if (is.null(values) || changed %in% SOURCES || adjusted) {
    abort(
      "To change `%s`, give `data` too%s: the result does not hold the rows.",
      changed, if (changed %in% c("mean", "standardize", "n")) " (or `S` and `n`)" else ""
    )
  }
  columns <- lapply(seq_len(fit$p), function(v) {
    column <- if (is.null(setup$as_given)) values[, v] * setup$units[v] else setup$as_given[, v]
    if (fit$model == "copula") fit$columns[[v]]$values[column] else column
  })
  list2DF(stats::setNames(columns, setup$names))
}
