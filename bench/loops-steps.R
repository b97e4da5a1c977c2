# The rest of `make loops`: gwish_step() beside BDgraph::bdgraph(iter = 1), and a small exact
# constant from C beside the core's own time. Times are of the processor.

source("bench/common.R")
source("tests/testthat/helper-linker.R")

# Every run of steps starts afresh, so it pays for the early fits, which are the most frequent.
STEPS <- 1000

# The milliseconds of each of `count` calls of `f(i)`.
milliseconds <- function(count, f) {
  1000 * timed(function() for (i in seq_len(count)) f(i))$cpu / count
}

measure_step <- function(p) {
  set.seed(p)
  x <- scale(BDgraph::bdgraph.sim(p, n = 100, prob = 3 / (p - 1))$data)
  scatters <- replicate(20, crossprod(x + stats::rnorm(length(x), sd = 0.1)), simplify = FALSE)
  ours <- function(deltas) {
    state <- gwishart::gwish_state(p)
    milliseconds(STEPS, function(i) {
      state <<- gwishart::gwish_step(state, scatters[[i %% 20 + 1]], 100, delta = deltas[i])
    })
  }
  peer <- function(algorithm) {
    run <- function(S, ...) {
      BDgraph::bdgraph(S, 100, algorithm = algorithm, burnin = 0, cores = 1, verbose = FALSE, ...)
    }
    start <- 1 * (abs(stats::cov2cor(solve(scatters[[1]]))) > 0.3) - diag(p)
    utils::capture.output({
      fit <- run(scatters[[1]], iter = 1, g.start = start)
      time <- milliseconds(60, function(i) {
        fit <<- run(scatters[[i %% 20 + 1]], iter = 1, g.start = fit)
      })
    })
    time
  }
  list(
    step = ours(NULL), new_delta = ours(stats::runif(STEPS, 2, 6)), bdgraph = peer("bdmcmc"),
    rjmcmc = peer("rjmcmc")
  )
}

measure_c <- function(case) {
  trial <- milliseconds(1, function(i) c_const(case$adj, 3, case$D, count = 2000L))
  count <- as.integer(2000 * 150 / max(trial, 2))
  graph <- gwishart:::as_graph(case$adj)
  scale <- gwishart:::as_scale(case$D, graph)
  calls <- list(
    function(i) c_const(case$adj, 3, case$D, count = count),
    function(i) gwishart:::rs_repeat_const(graph, 3, scale, count)
  )
  times <- apply(replicate(5, vapply(calls, milliseconds, 0, count = 1)), 1, min) * 1000 / count
  list(from_c = times[1], core = times[2], ratio = times[1] / times[2])
}

invisible(measure_step(8))
table <- tabulate_cases(list(p15 = 15, p25 = 25, p50 = 50), measure_step)
table$ratio <- table$step / table$bdgraph
show_table("A step, in ms. new_delta: delta changes too. rjmcmc: the other algorithm.", table)
show_target("At most a fifth of bdgraph's time", table$ratio <= 0.2, table$case)

invisible(loadNamespace("linker", install_linker("tests/testthat/fixtures/linker")))
cycle <- function(p) stats::toeplitz(c(0, 1, rep(0, p - 3), 1))
table <- tabulate_cases(f = measure_c, list(
  cycle4 = list(adj = cycle(4)), cycle6 = list(adj = cycle(6), D = diag(6)),
  cycle4_posterior = list(adj = cycle(4), D = stats::toeplitz(0.5^(0:3))),
  complete5 = list(adj = 1 - diag(5), D = stats::toeplitz(0.5^(0:4))),
  path10 = list(adj = stats::toeplitz(c(0, 1, rep(0, 8))))
))
show_table("A small exact constant, in microseconds.", table)
show_target("From C, under a fifth more than the core's time", table$ratio < 1.2, table$case)
