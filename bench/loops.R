# `make loops`: gnorm(tol = 0.05) on one thread, beside BDgraph::gnorm at its default of 100 draws,
# on the sparse random graphs that a search visits. A posterior is from 100 rows of its own graph.

source("bench/common.R")
source("bench/cases.R")

TOL <- 0.05
options(gwishart.threads = 1)

loop_cases <- function(filter) {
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
  seconds <- time_together(budget = 0.3, list(
    function() gwishart::gnorm(case$adj, case$delta, case$D, tol = TOL),
    function() BDgraph::gnorm(case$adj, case$delta, case$D)
  ))
  details <- solve_case(case, tol = TOL)
  reference <- solve_case(case, tol = TOL / 5, seed = 2)
  list(
    methods = toString(setdiff(details$pieces$method, "complete")), error = details$error,
    miss = abs(details$log_const - reference$log_const), gwishart = 1000 * seconds[1],
    gnorm = 1000 * seconds[2], ratio = seconds[1] / seconds[2]
  )
}

show_machine()
cat("BDgraph", format(utils::packageVersion("BDgraph")), "\n")
table <- tabulate_cases(loop_cases(setting("FILTER", "")), measure_loop)
show_table("Times in ms. miss: from a run with a fifth of the tol, and another seed.", table)
for (kind in c("prior", "posterior", "")) {
  ratios <- table$ratio[endsWith(table$case, kind)]
  cat(sprintf(
    "%-9s ratio: geometric mean %.2f, largest %.2f\n",
    if (nzchar(kind)) kind else "all", exp(mean(log(ratios))), max(ratios, 0)
  ))
}
show_target("At most five times gnorm's time", table$ratio <= 5, table$case)
show_target("Error within tol", table$error <= TOL, table$case)
