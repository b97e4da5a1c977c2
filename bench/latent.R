# Missing and ordinal data: a questionnaire beside BDgraph's copula at equal time, the growth of
# time and memory with the rows, and calibration. Times are CPU seconds on one thread.
# FILTER picks among the parts "questionnaire", "rows" and "calibration".

source("bench/common.R")
source("tests/testthat/helper-latent.R")
show_machine()

wanted <- function(part) grepl(setting("FILTER", ""), part)
cpu_seconds <- function(code) timed(function() code)$cpu

if (wanted("questionnaire")) {
  items <- psych::bfi[1:25]
  reference <- readRDS("tests/testthat/fixtures/latent.rds")$bfi25_ordinal
  upper <- upper.tri(reference$probs)
  misses <- function(method, seconds, iterations, probs) {
    miss <- abs(probs - reference$probs)[upper]
    data.frame(
      method, seconds,
      iterations = as.integer(iterations), largest = max(miss), rms = sqrt(mean(miss^2)),
      outside = sum(miss > 0.08 + 3 * reference$error[upper])
    )
  }
  seconds <- cpu_seconds(
    fit <- gwishart::gwish_search(items, edge_prior = 0.2, model = "copula", threads = 1)
  )
  peer <- function(iter) {
    set.seed(1)
    BDgraph::bdgraph(
      items,
      method = "gcgm", iter = iter, g.prior = 0.2, cores = 1, verbose = FALSE
    )
  }
  iter <- max(4, round(seconds / (cpu_seconds(peer(10)) / 10)))
  peer_seconds <- cpu_seconds(peer_fit <- peer(iter))
  show_table("psych::bfi, 25 items; `outside` 0.08 plus three reference errors, of 300", rbind(
    misses("gwish_search", seconds, length(fit$size), fit$edge_probs),
    misses("BDgraph", peer_seconds, iter, as.matrix(BDgraph::plinks(peer_fit, round = 6)))
  ))
}

# The time of a sweep is the difference between two continuations, which leaves out the set-up.
sweep_cost <- function(kind, n, p = 25) {
  x <- matrix(stats::rnorm(n * p), n) %*% chol(stats::toeplitz(0.5^(seq_len(p) - 1)))
  if (kind == "five levels") {
    x[] <- findInterval(x, c(-1.3, -0.6, 0.1, 0.9))
  }
  x[stats::runif(n * p) < 0.2] <- NA
  model <- if (kind == "Gaussian") "gaussian" else "copula"
  run <- with_memory(function() brief_search(x, model = model, chains = 1, threads = 1))
  go_on <- function(iter) {
    cpu_seconds(brief_search(x, start = run$value, iter = iter, chains = 1, threads = 1))
  }
  sweeps <- round(3e6 / n)
  c(ms = 1000 * (go_on(20 + sweeps) - go_on(20)) / sweeps, megabytes = run$peak - run$before)
}

if (wanted("rows")) {
  kinds <- c("Gaussian", "five levels", "no ties")
  growth <- tabulate_cases(stats::setNames(as.list(kinds), kinds), function(kind) {
    small <- in_new_process(sweep_cost, kind, 2800)
    large <- in_new_process(sweep_cost, kind, 28000)
    data.frame(small = t(small), large = t(large), ratio = t(large / small))
  })
  show_table("A sweep of 25 columns, a fifth missing: 2,800 rows and 28,000", growth)
  show_target("At most 12 times the time", growth$ratio.ms <= 12, growth$case)
  show_target("At most 12 times the memory", growth$ratio.megabytes <= 12, growth$case)
}

if (wanted("calibration")) {
  set.seed(1)
  for (model in c("gaussian", "copula")) {
    trials <- prior_trials(500, model, p = 8, n = 100, edge_prior = 0.3, iter = NULL, chains = 4)
    bands <- calibration(trials, c(0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 0.99, 1))
    show_table(sprintf(
      "%s: default runs on 500 sets of 100 rows and 8 columns from the prior; %.1f%% converged",
      model, 100 * mean(trials$converged)
    ), bands)
    show_target("Within three standard errors", abs(bands$z) < 3, bands$band)
  }
}
