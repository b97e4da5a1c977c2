# The result of a search, from what Rust found.

SEARCH_FORMAT <- 2L

HIDDEN_MODES <- paste(
  "Several columns are determined by others, which makes modes that all the chains can miss.",
  "Drop those columns."
)

new_search <- function(found, setup, settings) {
  units <- setup$units
  p <- length(units)
  upper <- which(upper.tri(diag(p)))
  symmetric <- function(values, diagonal = 0) {
    x <- matrix(0, p, p, dimnames = list(setup$names, setup$names))
    x[upper] <- values
    x <- x + t(x)
    x[diagonal_cells(p)] <- diagonal
    x
  }
  draws <- found$draws
  draws$diagonal <- matrix(draws$diagonal / units^2, p)
  draws$value <- draws$value / (units[draws$from] * units[draws$to])
  diagnostics <- search_diagnostics(found, settings)
  diagnostics$problems <- c(diagnostics$problems, if (setup$determined > 1L) HIDDEN_MODES)
  structure(
    c(
      list(
        format = SEARCH_FORMAT,
        edge_probs = symmetric(found$probabilities), edge_error = symmetric(found$errors),
        edge_log_bf = symmetric(found$log_bayes_factors),
        precision = symmetric(found$precision, found$diagonal) / tcrossprod(units),
        partial = symmetric(found$partial, 1) * tcrossprod(sign(units)),
        size = matrix(found$size, ncol = settings$chains),
        converged = length(diagnostics$problems) == 0L, diagnostics = diagnostics, draws = draws
      ),
      fitted_fields(setup, found$margins),
      list(seed = settings$seed, state = list(setup = setup, run = found$state))
    ),
    class = "gwish_search"
  )
}

search_diagnostics <- function(found, settings) {
  error <- max(found$errors, 0)
  aimless <- !is.null(settings$iter) && is.null(settings$tol)
  list(
    error = error, tol = if (aimless) NA_real_ else found$tol, rhat = found$rhat,
    ess = c(size = found$size_ess, edges = found$edge_ess), stand_in = found$shift,
    burn_in = found$burn_in, problems = search_problems(found, error, settings)
  )
}

search_problems <- function(found, error, settings) {
  tol <- settings$tol
  lever <- if (is.null(settings$iter)) "effort" else "iter"
  longer <- sprintf("Raise `%s`, or go on with `start =` this result.", lever)
  sampling <- c(
    if (misses_target(error, tol)) {
      sprintf(
        "An edge probability has a standard error of %s, above %s.", format_error(error),
        if (is.null(tol)) NOTABLE_ERROR else sprintf("`tol` = %g", tol)
      )
    },
    if (found$chains_disagree) {
      sprintf("The chains disagree (R-hat %.2f): one may be stuck, or in another mode.", found$rhat)
    },
    if (found$too_short) {
      sprintf("The run is too short to judge (effective sample size %.0f).", found$size_ess)
    }
  )
  sampling[length(sampling)] <- paste(sampling[length(sampling)], longer)
  c(
    as.character(sampling),
    if (found$stand_in_doubted) {
      sprintf(
        "The stand-in for the prior constant can shift an edge probability by %s. %s",
        format_error(found$shift), "A new run with another `seed` fits it afresh."
      )
    }
  )
}
