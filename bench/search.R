# `make search`: gwish_search() beside BDgraph::bdgraph(), and then on 452 and 1,000 variables.
# The cases beside BDgraph have its priors, and the large ones the defaults. Fails unless the 1,000
# simulated variables reach an F1 of 0.98 within 70u.
# FILTER picks among the cases, "weak", "scores452" and "simulated1000".
# Each case runs with SEEDS seeds.
# CASES is an RDS of a named list: each has a standardised `x`, the `prior` probability of an edge,
# and perhaps the reference `probs` with their `error`.

source("bench/common.R")
source("bench/cases.R")

default_search <- function(...) {
  suppressWarnings(gwishart::gwish_search(...), classes = "gwish_accuracy")
}

# With the priors of the references, and of bdgraph().
search <- function(case, ...) {
  default_search(case$x, D = NULL, model = "gaussian", edge_prior = case$prior, mean = "zero", ...)
}

# The case with reference probabilities: its own, or else those of a far longer run.
with_probs <- function(case) {
  if (is.null(case$probs)) {
    fit <- search(case, tol = 0.003, effort = 12, seed = -1)
    case[c("probs", "error")] <- fit[c("edge_probs", "edge_error")]
  }
  case
}

# Misses of the probability of each pair.
misses <- function(probs, case) {
  abs(probs - case$probs)[upper.tri(case$probs)]
}

# Their summed squares, less the part that is the reference's own error.
squares <- function(miss, case) {
  max(sum(miss^2) - sum(case$error[upper.tri(case$error)]^2), 0.5 * sum(miss^2))
}

beside_peer <- function(case, u, seeds) {
  case <- with_probs(case)
  upper <- upper.tri(case$probs)
  ours <- vapply(seeds, function(seed) {
    run <- timed(function() search(case, seed = seed, threads = 1))
    miss <- misses(run$value$edge_probs, case)
    allowed <- 0.01 + 3 * sqrt(run$value$edge_error^2 + case$error^2)[upper]
    c(
      cpu = run$cpu, largest = max(miss), squares = squares(miss, case),
      outside = mean(miss > allowed), converged = run$value$converged
    )
  }, numeric(5))
  # One run on 100 variables takes minutes.
  peer <- vapply(if (ncol(case$x) <= 25) seeds else 1, function(seed) {
    set.seed(seed)
    run <- timed(function() {
      BDgraph::bdgraph(case$x, g.prior = case$prior, cores = 1, verbose = FALSE)
    })
    miss <- misses(as.matrix(BDgraph::plinks(run$value, round = 6)), case)
    c(cpu = run$cpu, largest = max(miss), squares = squares(miss, case))
  }, numeric(3))
  cost <- function(runs) mean(runs["cpu", ]) * mean(runs["squares", ])
  means <- rowMeans(ours)
  list(
    two_threads_u = timed(function() search(case, threads = 2))$wall / u,
    one_thread_s = means[["cpu"]], largest_miss = max(ours["largest", ]),
    percent_outside = 100 * means[["outside"]], converged = means[["converged"]],
    bdgraph_s = mean(peer["cpu", ]), bdgraph_miss = max(peer["largest", ]),
    efficiency = cost(peer) / cost(ours)
  )
}

# 1,000 rows on a random graph of degree 3, with partial correlations of 0.25.
simulated <- function() {
  set.seed(1)
  adj <- adjacency(igraph::sample_k_regular(1000, 3))
  x <- t(backsolve(chol(diag(1000) - 0.25 * adj), matrix(stats::rnorm(1e6), 1000)))
  list(x = x, adj = adj)
}

# The normal scores of the daily returns of 452 stocks.
stocks <- function() {
  scores <- function(x) stats::qnorm(rank(x) / (length(x) + 1))
  list(x = apply(diff(log(stock_prices())), 2, scores))
}

# Noise, where the number of edges ranges widely under the default prior.
WEAK <- list(
  weak60x50 = list(n = 60, p = 50), weak50x100 = list(n = 50, p = 100),
  weak10x60 = list(n = 10, p = 60), weak60x50_gaps = list(n = 60, p = 50, gaps = 0.15),
  weak60x50_copula = list(n = 60, p = 50, model = "copula")
)

on_noise <- function(case, u) {
  set.seed(1)
  x <- matrix(stats::rnorm(case$n * case$p), case$n)
  x[stats::runif(length(x)) < c(case$gaps, 0)[1L]] <- NA
  run <- timed(function() default_search(x, model = c(case$model, "auto")[1L], threads = 1))
  fit <- run$value
  list(
    cpu_u = run$cpu / u, edges = as.integer(sum(as.matrix(fit)) / 2),
    error = fit$diagnostics$error, shift = fit$diagnostics$stand_in, converged = fit$converged
  )
}

at_scale <- function(make, u) {
  case <- make()
  measured <- with_memory(function() timed(function() default_search(case$x, threads = 2)))
  fit <- measured$value$value
  selected <- as.matrix(fit)
  f1 <- 2 * sum(selected * case$adj) / (sum(selected) + sum(case$adj))
  list(
    wall_u = measured$value$wall / u, megabytes = measured$peak, sweeps = length(fit$size),
    edges = as.integer(sum(selected) / 2), error = fit$diagnostics$error,
    rhat = fit$diagnostics$rhat, converged = fit$converged,
    f1 = if (is.null(case$adj)) NA_real_ else f1
  )
}

show_machine()
u <- unit_seconds()
cases <- search_cases()
if (length(cases) > 0) {
  seeds <- seq_len(as.integer(setting("SEEDS", 5)))
  table <- tabulate_cases(cases, function(case) beside_peer(case, u, seeds))
  show_table("BDgraph's priors. Efficiency is a multiple of bdgraph()'s, on one thread.", table)
  cat(sprintf("Geometric mean of the efficiencies: %.0f\n", exp(mean(log(table$efficiency)))))
}
chosen <- function(cases) cases[grepl(setting("FILTER", ""), names(cases))]
if (length(chosen(WEAK)) > 0) {
  show_table("Default calls on noise.", tabulate_cases(chosen(WEAK), function(x) on_noise(x, u)))
}
large <- chosen(list(scores452 = stocks, simulated1000 = simulated))
if (length(large) > 0) {
  table <- tabulate_cases(large, function(x) at_scale(x, u))
  show_table("Default calls on two threads.", table)
  held <- table[!is.na(table$f1), ]
  met <- held$f1 >= 0.98 & held$wall_u <= 70
  cat(sprintf("An F1 of 0.98 within 70u: %s\n", ifelse(met, "met", "MISSED")))
  quit(status = as.integer(!all(met)))
}
