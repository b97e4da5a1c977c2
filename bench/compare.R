# Comparisons of groups: false alarms where nothing differs, power where three edges do, and time.
# FILTER picks among the parts "null", "power" and "time". RUNS is the number of data sets of each
# kind, 100 by default. CORES of them are run at once, each on one thread.

source("bench/common.R")
source("tests/testthat/helper-compare.R")
show_machine()

wanted <- function(part) grepl(setting("FILTER", ""), part)
runs <- as.integer(setting("RUNS", "100"))
cores <- as.integer(setting("CORES", "2"))
K <- ring_precision(15)

# A row for each run of `f`, which makes data and judges them.
simulate_runs <- function(f) {
  one <- function(run) {
    set.seed(run)
    f()
  }
  do.call(rbind, parallel::mclapply(seq_len(runs), one, mc.cores = cores))
}

# Shorter than the defaults, which changes only the standard errors.
brief_compare <- function(...) {
  suppressWarnings(gwishart::gwish_compare(..., chains = 2, iter = 250, threads = 1))
}

differing <- function(fit) {
  edges <- summary(fit)$edges
  edges[edges$verdict == "differs", ]
}

if (wanted("null")) {
  unequal <- rep(1:2, c(300, 2000))
  cut_at <- function(x, thresholds) array(findInterval(x, thresholds), dim(x))
  nulls <- list(
    "one Gaussian law, other means and variances" = function() {
      list(rbind(3 * rows_of_precision(K, 300) + 10, rows_of_precision(K, 2000)), unequal)
    },
    "one law at other thresholds, copula" = function() {
      x <- rbind(
        cut_at(rows_of_precision(K, 300), c(0, 0.6, 1.1, 1.6)),
        cut_at(rows_of_precision(K, 2000), c(-1.3, -0.5, 0.3, 1.1))
      )
      list(x, unequal, model = "copula")
    },
    "random splits of bfi" = function() list(psych::bfi[1:25], sample(psych::bfi$gender))
  )
  table <- tabulate_cases(nulls, function(make) {
    found <- simulate_runs(function() {
      fit <- do.call(brief_compare, c(make(), permutations = 9))
      strength <- summary(fit)$strength_differences
      data.frame(
        log_bf = fit$log_bf, p = fit$p_value, inflation = fit$inflation,
        edge = nrow(differing(fit)) > 0, strength = strength$lower * strength$upper > 0
      )
    })
    counts <- tabulate(round(10 * found$p), 10)
    list(
      bf_above_3 = mean(found$log_bf > log(3)), median_log_bf = stats::median(found$log_bf),
      any_edge = mean(found$edge), strength = mean(found$strength),
      inflation = mean(found$inflation), p_at_0.1 = counts[1] / runs, mean_p = mean(found$p),
      uniform = suppressWarnings(stats::chisq.test(counts)$p.value)
    )
  })
  show_table(
    paste(
      "Shares of", runs, "runs in which nothing differs. `any_edge`: one is said to; `strength`:",
      "its interval misses 0.\nFrom 9 permutations a uniform p averages 0.55; `uniform` tests it."
    ),
    table
  )
  show_target("False alarms", table$bf_above_3 <= c(0.05, 0.05, 0.1), table$case)
  show_target("Uniform p-values", table$uniform > 0.01, table$case)
}

# The pairs whose partial correlations differ by Fisher's z, with Holm's correction at 5%.
holm_pairs <- function(x, y) {
  z <- function(x) atanh(-stats::cov2cor(solve(stats::cov(x)))[upper.tri(K)])
  sd <- sqrt(1 / (nrow(x) - ncol(x) - 1) + 1 / (nrow(y) - ncol(y) - 1))
  which(stats::p.adjust(2 * stats::pnorm(-abs(z(x) - z(y)) / sd), "holm") < 0.05)
}

if (wanted("power")) {
  lacking <- without_edges(K, cbind(c(1, 5, 9), c(2, 6, 10)))
  truth <- which((K != lacking)[upper.tri(K)])
  found <- simulate_runs(function() {
    x <- rows_of_precision(K, 500)
    y <- rows_of_precision(lacking, 500)
    fit <- brief_compare(rbind(x, y), rep(1:2, each = 500))
    listed <- array(FALSE, dim(K), dimnames(fit$edge_probs))
    listed[as.matrix(differing(fit)[c("from", "to")])] <- TRUE
    chosen <- list(which(listed[upper.tri(K)]), holm_pairs(x, y))
    data.frame(
      method = c("gwish_compare", "z-tests, Holm"),
      any = c(fit$log_bf > log(3), length(chosen[[2]]) > 0),
      of_three = vapply(chosen, function(pairs) sum(pairs %in% truth), 0),
      others = vapply(chosen, function(pairs) sum(!pairs %in% truth), 0)
    )
  })
  table <- stats::aggregate(. ~ method, found, mean)
  show_table("Edges of 0.15, 0.225 and 0.3 absent from one of two groups of 500 rows", table)
  show_target("Power", c(table$any[1] >= 0.9, table$of_three[1] >= 2), c("any", "two of three"))
}

if (wanted("time")) {
  u <- unit_seconds()
  set.seed(1)
  wide <- ring_precision(100)
  fewer <- without_edges(wide, cbind(10 * 1:5, 10 * 1:5 + 1))
  cases <- list(
    "bfi by gender" = list(psych::bfi[1:26], "gender"),
    "bfi by gender, copula" = list(psych::bfi[1:26], "gender", model = "copula"),
    "100 variables, 500 rows each" = list(
      rbind(rows_of_precision(wide, 500), rows_of_precision(fewer, 500)), rep(1:2, each = 500)
    )
  )
  table <- tabulate_cases(cases, function(arguments) {
    run <- timed(function() do.call(gwishart::gwish_compare, c(arguments, threads = 2)))
    fit <- run$value
    list(
      seconds = run$wall, cpu = run$cpu, u = run$wall / u, converged = fit$converged,
      log_bf = fit$log_bf, error = fit$diagnostics$log_bf_error
    )
  })
  show_table("Defaults, on two threads", table)
  show_target("Converged in 3u, 40u and 40u", table$converged & table$u <= c(3, 40, 40), table$case)
}
