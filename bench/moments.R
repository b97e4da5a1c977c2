# `make moments`: the time of moments and of ratios between priors, and how often they miss by more
# than their errors say. SEEDS=40

source("bench/common.R")
library(gwishart)

SEEDS <- seq_len(as.integer(setting("SEEDS", "40")))

lattice <- function(rows, columns) {
  as.matrix(igraph::as_adjacency_matrix(igraph::make_lattice(c(rows, columns))))
}

spatial_scale <- function(adj, rho) solve(diag(rowSums(adj)) - rho * adj)

log_det <- function(...) {
  moments <- gwish_moments(...)
  list(value = moments$log_det, error = moments$error$log_det)
}

show_times <- function(u) {
  grid <- lattice(8, 8)
  near <- lapply(c(0.91, 0.9), spatial_scale, adj = grid)
  ratio <- function(...) gwish_ratio(grid, ..., details = TRUE)
  cube <- function() {
    details <- gwish_details(igraph::make_graph("Cubical"), tol = 1e-6)
    list(value = details$log_const, error = details$error)
  }
  cases <- list(
    "E log|K|, tol = 0.05" = function() log_det(grid, tol = 0.05),
    "E log|K|, rho = 0.9, tol = 0.05" = function() log_det(grid, 3, near[[2]], tol = 0.05),
    "E log|K|, rho = 0.9" = function() log_det(grid, 3, near[[2]]),
    "rho 0.91 over 0.9, tol = 0.02" = function() ratio(D = near[[1]], D2 = near[[2]], tol = 0.02),
    "rho 0.91 over 0.9" = function() ratio(D = near[[1]], D2 = near[[2]]),
    "delta 3 + 1e-6 over 3" = function() ratio(delta = 3 + 1e-6, delta2 = 3),
    "the cube's constant, tol = 1e-6" = cube
  )
  table <- tabulate_cases(cases, function(f) {
    run <- timed(f)
    list(
      value = format(run$value$value, digits = 8), error = run$value$error,
      wall_u = run$wall / u, cpu_u = run$cpu / u
    )
  })
  show_table("An 8 x 8 grid at delta = 3, and the cube", table)
  show_target("E log|K| to 0.05 in 2u", (table$error <= 0.05 & table$wall_u <= 2)[1:2], table$case)
  show_target("The ratio to 0.02 in 0.1u", (table$error <= 0.02 & table$wall_u <= 0.1)[4], "it")
  show_target("The slope to 1%", table$error[6] < 0.01 * as.numeric(table$value[6]) / 3, "it")
}

# Sampled against exact, on a grid that quadrature can do: misses in units of the errors.
measure_honesty <- function(case) {
  adj <- lattice(3, 4)
  D <- spatial_scale(adj, case[["rho"]])
  moments <- function(...) gwish_moments(adj, case[["delta"]], D, ...)
  ratio <- function(...) {
    gwish_ratio(
      adj, adj, case[["delta"]], D, ...,
      delta2 = 1.02 * case[["delta"]], D2 = spatial_scale(adj, case[["rho"]] - 0.02), details = TRUE
    )
  }
  exact <- list(moments = moments(method = "exact"), ratio = ratio(method = "exact"))
  on_graph <- upper.tri(adj, diag = TRUE) & adj + diag(12) > 0
  scores <- vapply(SEEDS, function(seed) {
    found <- moments(method = "path", tol = 0.02, seed = seed)
    step <- ratio(method = "path", tol = 0.01, seed = seed)
    c(
      (step$value - exact$ratio$value) / step$error,
      (found$log_det - exact$moments$log_det) / found$error$log_det,
      ((found$precision - exact$moments$precision) / found$error$precision)[on_graph]
    )
  }, numeric(2 + sum(on_graph)))
  spread <- function(z) sqrt(mean(z^2))
  list(
    ratio = spread(scores[1, ]), log_det = spread(scores[2, ]), precision = spread(scores[-1:-2, ]),
    beyond_3 = mean(abs(scores) > 3)
  )
}

show_machine()
show_times(unit_seconds())
priors <- expand.grid(delta = c(1.5, 3, 50), rho = c(0.5, 0.99))
priors <- split(priors, sprintf("delta %g, rho %g", priors$delta, priors$rho))
show_table("Root-mean-square miss over the error", tabulate_cases(priors, measure_honesty))
