#' The counts and the audit of a sampler's state
#'
#' `summary()` says how far a chain of [gwish_step()] has come, and whether its stand-in for the
#' prior's constant can be trusted. It says nothing of convergence, which depends on the rest of
#' your sampler.
#'
#' @param object,x A result of [gwish_state()] or [gwish_step()].
#' @param ... Not used.
#'
#' @return `summary()` gives a list of class `summary.gwish_state`:
#'
#' * `p`, `size`: the numbers of variables, and of edges in the present graph.
#' * `delta`, `D`, `edge_prior`: the present prior.
#' * `steps`, `sweeps`: those made so far.
#' * `constants`: `"none"` on a fixed graph, `"true"` on up to six variables, or `"stand-in"`.
#' * `fits`: how often the stand-in has been fitted.
#' * `stand_in`: the most that the stand-in can shift an edge probability, by the latest audit. It
#'   is an estimate, not a bound. It is `NA` before the first audit, and 0 where there is no
#'   stand-in.
#' * `audited`: the first and the last sweep that this audit covers.
#' * `restarts`: how often \eqn{K} became singular at double precision, and was drawn
#'   afresh on the same graph. Such a step is not exact. That can happen once when the units of the
#'   data jump; it happens often only if `delta + n` is below about 1, or the data are collinear.
#' * `problems`: a sentence for each reason to doubt the draws.
#'
#' @examples
#' set.seed(1)
#' state <- gwish_step(gwish_state(11), crossprod(scale(mtcars)), n = 31, sweeps = 300)
#' state
#' summary(state)
#' @export
summary.gwish_state <- function(object, ...) {
  report <- state_report(object)
  structure(
    c(
      list(format = 1L), report[setdiff(names(report), "doubts")],
      list(problems = unname(state_problems(report)[report$doubts]))
    ),
    class = "summary.gwish_state"
  )
}

state_report <- function(state) {
  if (is_sparse_state(state) && is.null(state[["edge_prior"]])) {
    p <- sparse_variables(state)$p
    return(c(
      list(p = p, delta = as_delta(state[["delta"]]), D = state[["D"]], edge_prior = NULL),
      native(rs_sparse_report(as_graph(state[["graph"]], "state$graph"), state[["memory"]]))
    ))
  }
  if (is_sparse_state(state)) {
    state <- as_dense_state(state)
  }
  variables <- state_variables(state)
  prior <- state_prior(state[["delta"]], state[["D"]], state[["edge_prior"]], variables)
  c(
    list(p = variables$p, delta = prior$delta, D = state[["D"]], edge_prior = prior$edge_prior),
    native(rs_state_report(state, !is.null(prior$edge_prior)))
  )
}

# A sentence for each kind of doubt that Rust can raise.
state_problems <- function(report) {
  c(
    stand_in = sprintf(
      paste(
        "The stand-in for the prior constant can shift an edge probability by %s. It fits best if",
        "`delta` is from 1 to about 10, and `D` has no strong correlations."
      ),
      format_error(report$stand_in)
    ),
    restarts = sprintf(
      paste(
        "K became singular at double precision %s in %s, so the draws are not exact. That comes of",
        "a `delta + n` below 1, or of collinear data on a scale that dwarfs `D`."
      ),
      count_of(report$restarts, "time"), count_of(report$sweeps, "sweep")
    )
  )
}

#' @rdname summary.gwish_state
#' @export
print.gwish_state <- function(x, ...) {
  summary <- summary(x)
  print_state_head(summary)
  print_wrapped(summary$problems)
  invisible(x)
}

#' @rdname summary.gwish_state
#' @export
print.summary.gwish_state <- function(x, ...) {
  print_state_head(x)
  cat("\n")
  print_wrapped(describe_constants(x))
  if (x$restarts > 0) {
    print_wrapped(sprintf("K was drawn afresh %s.", count_of(x$restarts, "time")))
  }
  print_wrapped(x$problems)
  invisible(x)
}

print_state_head <- function(x) {
  cat(sprintf(
    "State of a G-Wishart sampler, after %s (%s)\nGraph: %s, %s\n",
    count_of(x$steps, "step"), count_of(x$sweeps, "sweep"),
    count_of(x$p, "variable"), count_of(x$size, "edge")
  ))
  print_wrapped(sprintf(
    "Prior: delta = %s, D %s, %s", format(x$delta), if (is.null(x$D)) "= identity" else "as given",
    if (is.null(x$edge_prior)) "fixed graph" else paste("edge", describe_edge_prior(x$edge_prior))
  ))
}

describe_constants <- function(x) {
  if (x$constants == "none") {
    "A fixed graph needs no normalizing constant, so there is no stand-in to audit."
  } else if (x$constants == "true") {
    "Edges move by the true normalizing constants, so there is no stand-in to audit."
  } else if (is.na(x$stand_in)) {
    "The stand-in for the prior constant has had no audit yet."
  } else {
    audited <- formatC(x$audited, format = "d", big.mark = ",")
    sprintf(
      paste(
        "The stand-in for the prior constant has had %s. By its audit on sweeps %s to %s, it can",
        "shift an edge probability by %s."
      ),
      count_of(x$fits, "fit"), audited[1L], audited[2L], format_error(x$stand_in)
    )
  }
}
