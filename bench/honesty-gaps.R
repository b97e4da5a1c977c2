# `make honesty-gaps`: seeded hard searches with gaps, against the observed values' likelihood.
# Fails if 1% or more are converged with an edge probability that misses by 0.03 plus three errors.
# SEEDS is the number of cases of each kind, FIRST the first of them, and FILTER picks kinds.

source("bench/common.R")
source("tests/testthat/helper-gaps.R")

log_uniform <- function(least, most) {
  exp(stats::runif(1, log(least), log(most)))
}

# Rows from a random K on a random graph; or from regressions on the later columns, which leave
# parents independent that their child makes dependent.
random_rows <- function(n, p, strength) {
  links <- upper.tri(diag(p)) * (stats::runif(p * p) < 0.6) * stats::runif(p * p, 0.3, 1) *
    sample(c(-strength, strength), p * p, replace = TRUE)
  K <- if (stats::runif(1) < 0.5) {
    crossprod(diag(p) + links)
  } else {
    links <- links + t(links)
    links + diag(p) * max(1, 1.15 * abs(min(eigen(links)$values)))
  }
  matrix(stats::rnorm(n * p), n) %*% chol(stats::cov2cor(solve(K)))
}

# The first columns are seen in the first `seen` rows. In a third of the cases the last column
# chooses those, which is still missing at random.
monotone_case <- function(n, p, seen, edge_prior = 0.2, strength = stats::runif(1, 0.3, 1.2)) {
  x <- random_rows(n, p, strength)
  if (stats::runif(1) < 1 / 3) x <- x[order(x[, p] + stats::rnorm(n, sd = 3)), ]
  for (v in seq_along(seen)) x[-seq_len(seen[v]), v] <- NA
  list(x = x, edge_prior = edge_prior, model = "gaussian", truth = monotone_truth(x, edge_prior))
}

KINDS <- list(
  "one rare column" = function() {
    monotone_case(round(log_uniform(500, 2e4)), sample(2:4, 1), round(log_uniform(10, 120)))
  },
  "two rare columns" = function() {
    n <- round(log_uniform(500, 4000))
    monotone_case(n, sample(3:4, 1), rep(round(log_uniform(15, 100)), 2))
  },
  "nested substudies" = function() {
    monotone_case(2000, sample(3:4, 1), round(c(log_uniform(12, 50), log_uniform(150, 900))))
  },
  "a tiny prior" = function() {
    n <- round(log_uniform(300, 3000))
    seen <- round(n * log_uniform(0.05, 0.5))
    edge_prior <- 10^-stats::runif(1, 2, 12)
    monotone_case(n, sample(2:3, 1), seen, edge_prior, 1.5 * sqrt(-2 * log(edge_prior) / seen))
  },
  "merged cohorts" = function() {
    n <- round(log_uniform(60, 3000))
    x <- random_rows(n, 3, stats::runif(1, 0.5, 1.5))
    first <- seq_len(n * stats::runif(1, 0.15, 0.5))
    x[first, 1] <- x[-first, 2] <- NA
    list(x = x, edge_prior = 0.2, model = "gaussian", truth = cohort_truth(x))
  },
  "a rare ranked column" = function() {
    x <- matrix(stats::rnorm(2 * round(log_uniform(2000, 1e4))), ncol = 2)
    x[, 1] <- x[, 1] + stats::runif(1, 0, 0.8) * x[, 2]
    x[-seq_len(log_uniform(20, 60)), 1] <- NA
    if (stats::runif(1) < 0.5) x[, 1] <- x[, 1] > stats::median(x[, 1], na.rm = TRUE)
    list(x = x, edge_prior = 0.2, model = "copula", truth = copula_pair_truth(x))
  }
)

run_case <- function(kind, seed) {
  set.seed(100 * seed + match(kind, names(KINDS)))
  case <- KINDS[[kind]]()
  run <- timed(function() {
    suppressWarnings(gwishart::gwish_search(
      case$x, edge_prior = case$edge_prior, D = NULL, model = case$model, standardize = FALSE,
      seed = seed, threads = 1
    ))
  })
  fit <- run$value
  pairs <- upper.tri(fit$edge_probs)
  miss <- abs(fit$edge_probs[pairs] - case$truth$probs)
  allowed <- 0.03 + 3 * sqrt(fit$edge_error[pairs]^2 + case$truth$error^2)
  data.frame(
    kind, seed, rows = nrow(case$x), p = ncol(case$x), seen = sum(!is.na(case$x[, 1])),
    sweeps = nrow(fit$size), seconds = run$cpu, converged = fit$converged, miss = max(miss),
    error = max(fit$edge_error), truth_error = case$truth$error, wrong = any(miss > allowed)
  )
}

show_machine()
plan <- expand.grid(
  seed = as.integer(setting("FIRST", 1)) - 1L + seq_len(as.integer(setting("SEEDS", 20))),
  kind = grep(setting("FILTER", ""), names(KINDS), value = TRUE), stringsAsFactors = FALSE
)
cores <- if (.Platform$OS.type == "unix") getOption("mc.cores", parallel::detectCores()) else 1
runs <- parallel::mcMap(run_case, plan$kind, plan$seed, mc.cores = cores)
stopifnot(vapply(runs, is.data.frame, NA))
runs <- do.call(rbind, runs)
show_table("Cases that are wrong or not converged", runs[runs$wrong | !runs$converged, ])
show_table("By kind", do.call(rbind, lapply(split(runs, runs$kind), function(of) {
  data.frame(
    kind = of$kind[1], cases = nrow(of), converged = sum(of$converged),
    converged_and_wrong = sum(of$converged & of$wrong),
    largest_miss = max(of$miss[of$converged], 0),
    largest_truth_error = max(of$truth_error), mean_seconds = mean(of$seconds)
  )
})))
misled <- sum(runs$converged & runs$wrong)
cat(sprintf("Converged and wrong: %d of %d\n", misled, nrow(runs)))
quit(status = as.integer(misled >= 0.01 * nrow(runs)))
