# `make large`: constants of large prime pieces, one-edge Bayes factors, single draws, and the speed
# of the vertex chain. FILTER picks among the cases, and the parts "factors", "draws" and "sweeps".
# Times are in u, the time of BDgraph::gnorm at 1,000 draws on the prior of a 10 x 10 grid.

source("bench/common.R")
source("bench/cases.R")


constant <- function(case, u) {
  measured <- with_memory(function() timed(function() solve_case(case, threads = 2)))
  run <- measured$value
  pieces <- run$value$pieces
  list(
    edges = as.integer(sum(case$adj) / 2), method = pieces$method[which.max(pieces$size)],
    error = run$value$error, doubted = !run$value$reliable,
    wall_u = run$wall / u, cpu_u = run$cpu / u, megabytes = measured$peak
  )
}

# The Bayes factor for the edges whose correlations are the weakest, the median and the strongest.
bayes_factors <- function(case, u) {
  edges <- which(case$adj * upper.tri(case$adj) == 1, arr.ind = TRUE)
  edges <- edges[order(abs(case$D[edges])), ]
  rows <- list(weakest = 1, median = nrow(edges) %/% 2, strongest = nrow(edges))
  tabulate_cases(rows, function(row) {
    fewer <- case$adj
    fewer[rbind(edges[row, ], rev(edges[row, ]))] <- 0
    run <- timed(function() {
      suppressWarnings(classes = "gwish_accuracy", gwishart::gwish_bf(
        case$adj, fewer,
        S = case$D - diag(nrow(fewer)), n = case$delta - 3, D = NULL, mean = "zero",
        threads = 2, details = TRUE
      ))
    })
    list(
      log_bf = run$value$value, error = run$value$error, wall_u = run$wall / u, cpu_u = run$cpu / u
    )
  })
}

single_draws <- function() {
  set.seed(1)
  graphs <- lapply(c(p10 = 10, p20 = 20, p30 = 30, p40 = 40, p50 = 50), random_graph, 0.4)
  posterior <- function(adj) posterior_case(adj, simulate_rows(adj, 100))
  cases <- c(prior = lapply(graphs, prior_case), posterior = lapply(graphs, posterior))
  tabulate_cases(cases, function(case) {
    times <- 1000 * time_together(budget = 0.3, list(
      ours = function() gwishart::rgwish(1, case$adj, case$delta, case$D),
      peer = function() BDgraph::rgwish(1, case$adj, case$delta, case$D)
    ))
    list(ms = times[["ours"]], bdgraph_ms = times[["peer"]], ratio = times[[1]] / times[[2]])
  })
}

# A vertex of degree d needs p^2 multiplications for one triangle of two updates of rank one, p d
# for its new column, and d^3 / 6 for its factor.
sweep_rate <- function(shape, product_rate) {
  set.seed(1)
  adj <- random_graph(shape[1], shape[2])
  p <- nrow(adj)
  work <- sum(p^2 + p * rowSums(adj) + rowSums(adj)^3 / 6)
  n <- ceiling(5e8 / work)
  thinning <- NA
  draw <- function(n) {
    withCallingHandlers(gwishart::rgwish(n, adj, threads = 1), gwish_gibbs = function(notice) {
      thinning <<- max(notice$sweeps)
      invokeRestart("muffleMessage")
    })
  }
  # The difference leaves out the set-up.
  seconds <- timed(function() draw(2 * n))$cpu - timed(function() draw(n))$cpu
  rate <- n * thinning / seconds
  list(sweeps_a_second = rate, gflops = 2e-9 * rate * work, of_product = rate * work / product_rate)
}

show_machine()
filter <- setting("FILTER", "")
u <- unit_seconds()

cases <- large_cases(sprintf("^(?=large|huge).*(%s)", filter))
if (length(cases) > 0) {
  show_table("Default calls on two threads.", tabulate_cases(cases, function(x) constant(x, u)))
}
if (grepl(filter, "factors")) {
  table <- bayes_factors(large_cases("genes100_posterior")[[1]], u)
  show_table("Bayes factors for one edge of large_genes100, on two threads.", table)
}
if (grepl(filter, "draws")) {
  table <- single_draws()
  show_table("rgwish(1, ...) at density 0.4.", table)
  cat(sprintf("Geometric mean of the ratios: %.2f\n", exp(mean(log(table$ratio)))))
}
if (grepl(filter, "sweeps")) {
  x <- matrix(stats::rnorm(1e6), 1000)
  product_rate <- 5e9 / timed(function() for (i in 1:5) x %*% x)$cpu
  shapes <- list(c(50, 0.4), c(100, 0.2), c(200, 0.05), c(300, 0.3))
  names(shapes) <- vapply(shapes, function(x) sprintf("%d at density %g", x[1], x[2]), "")
  show_table(
    sprintf("The vertex chain, one thread. R's matrix product: %.1f Gflops.", 2e-9 * product_rate),
    tabulate_cases(shapes, function(shape) sweep_rate(shape, product_rate))
  )
}
