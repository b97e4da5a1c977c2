# `make loops`: calls in a loop, on one thread. gnorm and single draws stand beside BDgraph's with
# the same arguments, on the sparse random graphs that a search visits. A posterior is from 100 rows
# of its own graph. Then come lists of neighbours, densities, and steps on a fixed graph.
# Times are those of the processor, so that other work on the machine does not count.

source("bench/common.R")
source("bench/cases.R")

# What gnorm aims at with its default of 100 for `iter`.
TOL <- 0.05
options(gwishart.threads = 1)
filter <- setting("FILTER", "")

# The seconds of one call, from enough calls to fill `least` seconds.
cpu_seconds <- function(f, least = 0.04) {
  f()
  calls <- 0
  start <- sum(proc.time()[1:2])
  repeat {
    for (i in seq_len(max(1, calls))) f()
    calls <- calls + max(1, calls)
    spent <- sum(proc.time()[1:2]) - start
    if (spent >= least) {
      return(spent / calls)
    }
  }
}

loop_cases <- function() {
  set.seed(as.integer(setting("SEEDS", "1")))
  shapes <- expand.grid(degree = c(2, 3, 4, 6, 8), p = c(10, 15, 20, 30, 40))
  cases <- unlist(recursive = FALSE, Map(p = shapes$p, degree = shapes$degree, function(p, degree) {
    adj <- random_graph(p, degree / (p - 1))
    both <- list(prior_case(adj), posterior_case(adj, simulate_rows(adj, 100)))
    stats::setNames(both, sprintf("p%d_degree%d_%s", p, degree, c("prior", "posterior")))
  }))
  cases[grep(filter, names(cases))]
}

measure_loop <- function(case) {
  ms <- 1000 * vapply(FUN = cpu_seconds, FUN.VALUE = 0, list(
    function() gwishart::gnorm(case$adj, case$delta, case$D),
    function() BDgraph::gnorm(case$adj, case$delta, case$D),
    function() suppressMessages(gwishart::rgwish(1, case$adj, case$delta, case$D)),
    function() suppressMessages(BDgraph::rgwish(1, case$adj, case$delta, case$D))
  ))
  details <- solve_case(case, tol = TOL)
  reference <- solve_case(case, tol = TOL / 5, seed = 2)
  list(
    methods = toString(setdiff(details$pieces$method, "complete")), error = details$error,
    miss = abs(details$log_const - reference$log_const), gnorm = ms[1], ratio = ms[1] / ms[2],
    draw = ms[3], draw_ratio = ms[3] / ms[4]
  )
}

show_ratios <- function(table, column) {
  for (kind in c("prior", "posterior", "")) {
    ratios <- table[[column]][endsWith(table$case, kind)]
    cat(sprintf(
      "%-9s %s: geometric mean %.2f, largest %.2f\n",
      if (nzchar(kind)) kind else "all", column, exp(mean(log(ratios))), max(ratios, 0)
    ))
  }
}

# All 300 neighbours of a graph on 25 vertices as a list, and a loop over every twentieth of them.
measure_neighbours <- function(case) {
  set.seed(1)
  adj <- random_graph(25, case$degree / 24)
  adj <- pmax(adj, t(adj))
  pairs <- which(upper.tri(adj), arr.ind = TRUE)
  others <- lapply(seq_len(nrow(pairs)), function(k) {
    cells <- rbind(pairs[k, ], pairs[k, 2:1])
    replace(adj, cells, 1 - adj[cells])
  })
  ratio <- function(g) gwishart::gwish_ratio(g, adj, tol = case$tol, details = TRUE)
  some <- seq(1, 300, by = 20)
  together <- timed(function() ratio(others))
  apart <- timed(function() do.call(rbind, lapply(lapply(others[some], ratio), as.data.frame)))
  gaps <- together$value$value[some] - apart$value$value
  list(
    list = together$cpu, loop = 20 * apart$cpu, ratio = together$cpu / (20 * apart$cpu),
    error = max(together$value$error),
    largest_z = max(abs(gaps) / sqrt(together$value$error[some]^2 + apart$value$error^2))
  )
}

# Seconds for a step on a fixed lattice under a conditional autoregression, and for its state.
measure_fixed <- function(sides) {
  W <- igraph::as_adjacency_matrix(igraph::make_lattice(sides))
  D <- gwishart::gwish_inverse(Matrix::Diagonal(x = Matrix::rowSums(W)) - 0.9 * W)
  S <- Matrix::Diagonal(nrow(W))
  first <- timed(function() {
    gwishart::gwish_step(gwishart::gwish_state(W, 3, D, edge_prior = NULL), S, 1)
  })
  step <- cpu_seconds(function() gwishart::gwish_step(first$value, S, 1), 0.2)
  list(state_and_first_step = first$cpu, step = step)
}

show_machine()
cat("BDgraph", format(utils::packageVersion("BDgraph")), "\n")
cases <- loop_cases()
if (length(cases) > 0) {
  table <- tabulate_cases(cases, measure_loop)
  show_table("Times in ms. miss: from a run with a fifth of the tol, and another seed.", table)
  show_ratios(table, "ratio")
  show_ratios(table, "draw_ratio")
  show_target("gnorm in at most twice BDgraph's time", table$ratio <= 2, table$case)
  show_target("Error within tol", table$error <= TOL, table$case)
  show_target("A draw in at most BDgraph's time", table$draw_ratio <= 1, table$case)
}
if (grepl(filter, "neighbours")) {
  table <- tabulate_cases(f = measure_neighbours, list(
    degree3 = list(degree = 3), degree5 = list(degree = 5),
    degree3_loose = list(degree = 3, tol = TOL), degree5_loose = list(degree = 5, tol = TOL)
  ))
  show_table("All neighbours of a graph on 25 vertices, in seconds.", table)
  show_target("A quarter of the time of a loop", table$ratio <= 0.25, table$case)
}
if (grepl(filter, "densities")) {
  cycle <- toeplitz(c(0, 1, 0, 0, 1))
  K <- gwishart::rgwish(1e5, cycle)
  seconds <- cpu_seconds(function() gwishart::dgwish(K, cycle, log = TRUE), 0.3)
  cat(sprintf("dgwish on 100,000 matrices of order 5: %.3f u\n", seconds / unit_seconds()))
}
if (grepl(filter, "fixed")) {
  table <- tabulate_cases(list(ladder = c(2, 1000), lattice = c(100, 100)), measure_fixed)
  show_table("Steps on a fixed graph, in seconds.", table)
}
