#' Accuracy, methods and repeatability
#'
#' @description
#' A graph is split at its clique separators into prime pieces. By default a piece is computed
#' deterministically to 1e-9 where that is cheap, and is otherwise sampled or expanded in clusters,
#' to a total error of 0.001, within a cap on the work of about a second. Where that would leave an
#' error above 0.03, the cap rises with the size of the piece: to about 5 seconds of one core for
#' 1,000 edges, and at most 40. [gwish_details()] shows how each piece was computed and how well.
#'
#' @section What the error means:
#' Errors are absolute errors of the logarithm, so 0.001 is 0.1% of the constant itself. The error
#' is an upper estimate for an exact piece, one standard error for a sampled piece, and `NA` for the
#' Laplace approximation. For a cluster expansion it is an estimate of what the expansion leaves
#' out: the true error is as a rule smaller, and very seldom three times as large. The total adds
#' the deterministic errors to the standard error of the sum of the sampled pieces.
#'
#' @section The accuracy warning:
#' A warning of class `gwish_accuracy` says that
#'
#' * the error is above `tol`, or above 0.05 if no `tol` was given; or
#' * a diagnostic, such as the tail of the importance weights, distrusts the error estimate. The
#'   true error may then be larger than it says.
#'
#' [gwish_posterior()] lets pass a graph whose probability is below 1e-6 even allowing for its
#' error.
#'
#' The value is still returned. The warning holds the errors reached in `$error`, and which values
#' they belong to in `$index`. You can
#'
#' * raise `effort`: four times the work halves a standard error;
#' * give a looser `tol`, if the error reached is good enough;
#' * compare runs with different `seed`s, or different `method`s.
#'
#' @section Methods:
#' `method = "auto"` chooses for each piece. `"exact"` allows only closed forms and quadrature, and
#' gives an error where they cannot finish. The others force one method on every prime piece that
#' is not complete, or say why it does not apply.
#'
#' | `method` | how it works | suits |
#' |---|---|---|
#' | `"quadrature"` | Fourier integral over the fill edges | cycles, wheels, strips, small graphs |
#' | `"clusters"` | exact constants of small regions, added up | lattices and maps of any size |
#' | `"cholesky"` | importance sampling of the Cholesky factor | posteriors, dense graphs |
#' | `"growth"` | particles, adding one vertex at a time | sparse graphs with a diagonal `D` |
#' | `"path"` | Gibbs samplers, along a path from `delta = Inf` | pieces of 500 edges or more |
#' | `"laplace"` | Gaussian approximation, with no error estimate | large `delta`, few fill edges |
#' | `"series"` | the series of Uhler, Lenkoski and Richards | one fill edge |
#' | `"clique_removal"` | their Theorem 3.3, by sampling | nearly chordal graphs |
#'
#' For two graphs that differ in up to 16 edges, [gwish_ratio()] and [gwish_bf()] can also flip
#' those edges in a Gibbs sampler, and so need neither constant. `"auto"` does that where it is more
#' accurate. Between two priors, [gwish_ratio()] likewise integrates the slope of the log constant.
#'
#' `"clusters"` needs a sparse graph, and reads `D` only on the diagonal and the edges. Regions of
#' one shape with the same correlations are integrated once, so a regular lattice costs little more
#' than a small one, however its vertices are numbered. It does not use `seed`, and it also gives
#' ratios and moments. It refuses where its terms do not fall off: on graphs with many short cycles,
#' or at a small `delta` or with correlations near 1.
#'
#' With a `tol` below 1e-4, which sampling seldom reaches, quadrature may take twice the cap.
#'
#' @section Repeatability:
#' On one machine the same arguments give the same bits, whatever the threads or earlier calls.
#' The cap counts work, not time. Samplers follow `seed`, and leave R's random number stream alone.
#' So repeated calls repeat their sampling error. Where errors should be independent, as between the
#' steps of a Markov chain, pass `seed = NULL`, which takes the seed from R's stream.
#'
#' @section Options:
#' * `gwishart.tol`: the default for `tol`, for every constant, ratio, evidence and Bayes factor.
#'   [gwish_search()], whose `tol` is that of a probability, does not use it.
#' * `gwishart.advice`: `FALSE` turns off the message, of class `gwish_advice`, that suggests a
#'   loose `tol`. It comes once a session, when a loop or a list has spent five seconds on sampling.
#' * `gwishart.threads`: the default for `threads`, 2 if unset. Small jobs use one thread.
#' * `gwishart.job_seconds`: the least work, in seconds, that is sent as a job to a worker of
#'   `future::plan()`. The default depends on the plan: see [gwish_const()].
#' * `gwishart.progress`: whether long work shows a progress bar; by default, in interactive
#'   sessions. Long work can always be interrupted.
#'
#' @seealso [gwish_limits], [gwish_inputs]
#' @name gwish_accuracy
NULL

# The error above which a call without `tol` warns.
NOTABLE_ERROR <- 0.05

misses_target <- function(error, tol) {
  if (is.null(tol)) !is.na(error) & error > NOTABLE_ERROR else is.na(error) | error > tol
}

# One warning for all the inaccurate values among the `results` of `evaluate_sums()`.
check_accuracy <- function(results, options, label = NULL) {
  poor <- misses_target(results$error, options$tol) | !is.na(results$doubt)
  if (!any(poor)) {
    return(invisible())
  }
  poor <- which(poor)
  worst <- poor[order(is.na(results$doubt[poor]), -results$error[poor])[1]]
  which_one <- if (!is.null(label)) label(worst)
  which_one <- if (!is.null(which_one)) sprintf(" for `%s`", which_one) else ""
  others <- if (length(poor) > 1) {
    sprintf(" In all, %d of the %d values fall short.", length(poor), length(results$error))
  }
  message <- accuracy_message(
    lapply(results[c("error", "exact", "sampled", "doubt")], `[`, worst), options, which_one
  )
  if (identical(sys.function(user_frame()), gnorm)) {
    message <- paste(message, "For `effort` and `method`, call `gwish_const()`.")
  }
  warn(
    paste0(message, others, " See `?gwish_accuracy`."),
    class = "gwish_accuracy", data = list(error = results$error[poor], index = poor)
  )
}

accuracy_message <- function(result, options, which_one) {
  error <- result$error
  doubt <- result$doubt
  if (!is.na(doubt)) {
    return(sprintf(
      "The error estimate%s, %s, may be too small%s. Raise `effort`, or try another `method`.",
      which_one, format_error(error), if (nzchar(doubt)) paste0(": ", doubt) else ""
    ))
  }
  if (is.na(error)) {
    return(sprintf(
      "The Laplace approximation%s has no error estimate to hold to `tol`. Use another `method`.",
      which_one
    ))
  }
  target <- if (is.null(options$tol)) NOTABLE_ERROR else options$tol
  # A standard error falls with the square root of the work.
  effort <- signif(1.5 * options$effort * (error / target)^2, 1)
  advice <- if (result$exact) {
    "Rounding, memory or the cap on the work limits it: loosen `tol`, or raise `effort`."
  } else if (!result$sampled) {
    "It comes from a cluster expansion, which more `effort` improves only slowly: loosen `tol`."
  } else if (effort <= 1e4) {
    sprintf("Raise `effort` to about %g, or loosen `tol`.", effort)
  } else {
    "Sampling cannot get there in a reasonable time: loosen `tol`."
  }
  sprintf(
    "The error reached%s is %s, above %s%g. %s",
    which_one, format_error(error), if (is.null(options$tol)) "" else "`tol` = ", target, advice
  )
}

# The values themselves, from their logarithms. Those below `least` count as lost.
exponentiate <- function(log_value, least = .Machine$double.xmin) {
  value <- exp(log_value)
  lost <- which(value == Inf | value < least)
  if (length(lost) > 0) {
    first <- log_value[[lost[1]]]
    warn(
      "exp(%g) %s double precision. Use `log = TRUE`.",
      first, if (first > 0) "overflows" else "underflows",
      class = "gwish_accuracy", data = list(index = unname(lost))
    )
  }
  value
}
