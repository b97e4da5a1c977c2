# From a fit to a paper: whether intervals and checks are calibrated, and how long the summaries
# take. FILTER picks among "coverage", "check", "time", "large" and "misleading". SEEDS is the
# number of simulated studies.

source("bench/common.R")
library(gwishart)

quietly <- function(code) suppressWarnings(code, classes = "gwish_warning")
seeds <- seq_len(as.integer(setting("SEEDS", "100")))

normal_rows <- function(K, n) {
  t(backsolve(chol(K), matrix(stats::rnorm(n * nrow(K)), nrow(K))))
}

# A precision matrix from the prior, with delta = 3 and D = I.
prior_precision <- function(p, edge_prior) {
  graph <- upper.tri(diag(p)) * (stats::runif(p * p) < edge_prior)
  rgwish(1, graph + t(graph), 3, diag(p))
}

# The measures by their definitions, in the order of `gwish_centrality()`.
true_centrality <- function(K, community) {
  partial <- diag(nrow(K)) - stats::cov2cor(K)
  explained <- round(1 - 1 / (diag(K) * diag(solve(K))), 12)
  bridges <- outer(community, community, "!=")
  c(rowSums(abs(partial)), rowSums(partial), explained, rowSums(abs(partial) * bridges))
}

# The share of the variables whose interval holds the truth, by measure, in one simulated study.
covered_shares <- function(seed, case) {
  set.seed(seed)
  community <- rep(1:2, 5)
  K <- prior_precision(10, 0.4)
  fit <- quietly(gwish_search(
    case$observe(normal_rows(K, 100)),
    model = case$model, D = NULL, edge_prior = 0.4, mean = "zero", standardize = FALSE,
    iter = 250, seed = seed, threads = 1
  ))
  found <- quietly(gwish_centrality(fit, community))
  truth <- true_centrality(K, community)
  tapply(found$lower <= truth & truth <= found$upper, found$measure, mean)
}

gappy <- function(x) replace(x, stats::runif(length(x)) < 0.1, NA)

run_coverage <- function() {
  items <- function(x) gappy(apply(scale(x), 2, findInterval, c(-1, -0.3, 0.3, 1)))
  cases <- list(
    complete = list(model = "gaussian", observe = identity),
    gaps = list(model = "gaussian", observe = gappy),
    items = list(model = "copula", observe = items)
  )
  table <- tabulate_cases(cases, function(case) {
    covered <- do.call(rbind, lapply(seeds, covered_shares, case))
    list(
      measure = colnames(covered), coverage = colMeans(covered),
      error = apply(covered, 2, stats::sd) / sqrt(length(seeds))
    )
  })
  show_table("95% intervals on networks from the prior: 10 variables, 100 rows", table)
  met <- abs(table$coverage - 0.95) <= 0.03
  show_target("Coverage from 0.92 to 0.98", met, paste(table$case, table$measure))
}

# Partial correlations of 0.35 along a chain.
chain_precision <- function(p) {
  diag(p) - 0.35 * (abs(outer(seq_len(p), seq_len(p), "-")) == 1)
}

run_check <- function() {
  forbidding <- replace(matrix(0.2, 10, 10), cbind(4:5, 5:4), 0)
  chain <- function(n) normal_rows(chain_precision(10), n)
  cases <- list(
    "from the prior, 100 rows" = list(rows = function() normal_rows(prior_precision(10, 0.2), 100)),
    "chain, 30 rows" = list(rows = function() chain(30)),
    "chain, 1,000 rows" = list(rows = function() chain(1000)),
    "chain with gaps, 300 rows" = list(rows = function() gappy(chain(300))),
    "forbidden edge, 300 rows" = list(rows = function() chain(300), prior = forbidding),
    "log-normal column, 300 rows" = list(rows = function() {
      x <- chain(300)
      cbind(x[, 1:3], exp(x[, 4]), x[, 5:10])
    })
  )
  table <- tabulate_cases(cases, function(case) {
    as.list(rowMeans(vapply(seeds[seq_len(ceiling(length(seeds) / 2))], function(seed) {
      set.seed(seed)
      x <- case$rows()
      prior <- if (is.null(case$prior)) 0.2 else case$prior
      fit <- quietly(gwish_search(x, edge_prior = prior, iter = 100, seed = seed, threads = 1))
      check <- quietly(gwish_check(fit, x, seed = seed))
      c(
        below_0.05 = check$p_value < 0.05, any_column = nrow(check$columns) > 0,
        first_pair_V4_V5 = identical(c(check$pairs$from[1], check$pairs$to[1]), c("V4", "V5")),
        first_column_V4 = identical(check$columns$variable[1], "V4")
      )
    }, logical(4))))
  })
  show_table("The share of checks, on 10 variables, with each finding", table)
  show_target("Correct models below 0.05 at most 10%", table$below_0.05[1:4] <= 0.1, table$case)
  found <- c(table$first_pair_V4_V5[5], table$first_column_V4[6])
  show_target("Faults named in 90% or more", found >= 0.9, table$case[5:6])
}

run_time <- function() {
  u <- unit_seconds()
  items <- psych::bfi[1:25]
  cases <- list(
    complete = list(stats::na.omit(items)), gaps = list(items),
    copula = list(items, model = "copula")
  )
  table <- tabulate_cases(cases, function(case) {
    fit <- quietly(do.call(gwish_search, case))
    calls <- list(
      centrality = function() gwish_centrality(fit, substr(names(items), 1, 1)),
      check = function() gwish_check(fit, case[[1]]),
      sensitivity = function() gwish_sensitivity(fit),
      power = function() gwish_power(fit, c(250, 500, 1000))
    )
    lapply(calls, function(call) timed(function() quietly(call()))$wall / u)
  })
  show_table("Times in u on the 25 items of bfi, on two threads", table)
  targets <- c(centrality = 0.3, check = 1, sensitivity = 5, power = 20)
  for (name in names(targets)) {
    text <- sprintf("%s within %gu", name, targets[[name]])
    show_target(text, table[[name]] <= targets[[name]], table$case)
  }
}

run_large <- function() {
  u <- unit_seconds()
  set.seed(1)
  x <- normal_rows(chain_precision(1000), 500)
  fit <- quietly(gwish_search(x, edge_prior = 0.003, effort = 0.2))
  run <- with_memory(function() timed(function() quietly(gwish_centrality(fit))))
  cat(sprintf(
    "Centrality on 1,000 variables, from %d draws: %.2fu, from %.0f MB to a peak of %.0f\n",
    length(fit$draws$count), run$value$wall / u, run$before, run$peak
  ))
  met <- c(run$value$wall <= 5 * u, run$peak <= 1024)
  show_target("Within 5u and 1 GB", met, c("time", "memory"))
}

# One true edge among 100 variables of noise, on 60 rows.
run_misleading <- function() {
  set.seed(1)
  wide <- matrix(stats::rnorm(6000), 60)
  wide[, 2] <- wide[, 2] + wide[, 1] / 2
  fixed <- gwish_search(wide)
  beta <- quietly(update(fixed, edge_prior = list(a = 1, b = 1)))
  cat(sprintf(
    "The true edge's Bayes factor: %.1f under a fixed prior, and %.1f under a beta prior\n\n",
    exp(as.data.frame(fixed)$log_bf[1]), exp(as.data.frame(beta)$log_bf[1])
  ))
  print(fixed, n = 0)
}

show_machine()
parts <- list(
  coverage = run_coverage, check = run_check, time = run_time, large = run_large,
  misleading = run_misleading
)
for (run in parts[grepl(setting("FILTER", ""), names(parts))]) run()
