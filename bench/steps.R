# `make steps`: whether gwish_step() keeps its law. Geweke's test, on free and fixed graphs and with
# a delta that is sampled; and on fixed data, edge probabilities beside those of a long search, or
# the `probs` of CASES (as for `make search`). STEPS is the length of each run.

library(gwishart)
source("bench/common.R")
source("bench/cases.R")
source("tests/testthat/helper-steps.R")

STEPS <- as.integer(setting("STEPS", "10000"))
set.seed(as.integer(setting("SEEDS", "1")))

geweke_cases <- function(p) {
  correlated <- stats::toeplitz(0.3^(seq_len(p) - 1)) * tcrossprod(2^seq_len(p))
  cycle <- stats::toeplitz(c(0, 1, rep(0, p - 3), 1))
  cases <- list(
    free = list(state = gwish_state(p, edge_prior = 0.4)),
    correlated = list(state = gwish_state(p, 4, correlated)),
    beta = list(state = gwish_state(p, edge_prior = list(a = 2, b = 4))),
    fixed = list(state = gwish_state(cycle, 4, correlated, NULL)),
    free_delta = list(state = gwish_state(p, edge_prior = 0.3), range = c(2, 10)),
    fixed_delta = list(state = gwish_state(cycle, edge_prior = NULL), range = c(2, 10))
  )
  stats::setNames(cases, paste0(names(cases), p))
}

measure_geweke <- function(case) {
  run <- geweke(case$state, STEPS, range = case$range)
  z <- batch_z(run$statistics)
  worst <- which.max(abs(z))
  list(worst = names(worst), z = z[[worst]], stand_in = summary(run$state)$stand_in)
}

measure_fixed_data <- function(case) {
  if (is.null(case$probs)) {
    fit <- gwish_search(
      case$x,
      D = NULL, edge_prior = case$prior, model = "gaussian", mean = "zero", tol = 0.005
    )
    case$probs <- fit$edge_probs
  }
  state <- gwish_state(ncol(case$x), edge_prior = case$prior)
  found <- edge_shares(state, crossprod(case$x), nrow(case$x), STEPS, sweeps = 2)
  misses <- (found - case$probs)[upper.tri(found)]
  list(
    largest = max(abs(misses)), root_mean_square = sqrt(mean(misses^2)), size = sum(misses),
    stand_in = attr(found, "stand_in")
  )
}

show_machine()
cases <- c(geweke_cases(5), geweke_cases(15))
cases <- cases[grep(setting("FILTER", ""), names(cases))]
if (length(cases) > 0) {
  table <- tabulate_cases(cases, measure_geweke)
  show_table("Geweke's test: the statistic that is furthest from its prior mean.", table)
  show_target("Within four standard errors", abs(table$z) <= 4, table$case)
}
cases <- search_cases(filter = setting("FILTER", "mtcars|bfi|genes50"))
if (length(cases) > 0) {
  table <- tabulate_cases(cases, measure_fixed_data)
  show_table("Fixed data: misses of the edge probabilities, and of the mean size.", table)
  show_target("Within 0.05", table$largest <= 0.05, table$case)
}
