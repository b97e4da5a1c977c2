# Comparisons of groups: false alarms where nothing differs, power where something does, and time.
# FILTER picks among the parts "null", "persons", "uniform", "power", "strong" and "time". RUNS is
# the number of data sets of each kind, 100 by default. CORES of them are run at once.
#
# DIARY names an .rds file with a real diary study: a data frame whose first column is the person.
# ITEMS lists its variables, with commas. The repository jmbh/EmotionTimeSeries on GitHub has
# several.

source("bench/common.R")
source("tests/testthat/helper-compare.R")
show_machine()

wanted <- function(part) grepl(setting("FILTER", ""), part)
runs <- as.integer(setting("RUNS", "100"))
K <- ring_precision(15)

# A row for each run of `f`, which makes data and judges them.
simulate_runs <- function(f) {
  one <- function(run) {
    set.seed(run)
    f()
  }
  do.call(rbind, over_cores(seq_len(runs), one))
}

# Shorter than the defaults, which changes only the standard errors.
brief_compare <- function(...) {
  suppressWarnings(gwishart::gwish_compare(..., chains = 2, iter = 250, threads = 1))
}

differing <- function(fit) {
  edges <- summary(fit)$edges
  edges[edges$verdict == "differs", ]
}

# Each of the `nulls` makes the arguments of a comparison in which nothing differs.
show_false_alarms <- function(title, nulls, most) {
  table <- tabulate_cases(nulls, function(make) {
    found <- simulate_runs(function() {
      fit <- do.call(brief_compare, make())
      data.frame(log_bf = fit$log_bf, inflation = fit$inflation, edge = nrow(differing(fit)) > 0)
    })
    list(
      bf_above_3 = mean(found$log_bf > log(3)), any_edge = mean(found$edge),
      median_log_bf = stats::median(found$log_bf), inflation = mean(found$inflation)
    )
  })
  title <- sprintf("%s: shares of %d runs. `any_edge`: one is said to differ.", title, runs)
  show_table(title, table)
  show_target(sprintf("False alarms in at most %g", most), table$bf_above_3 <= most, table$case)
}

unequal <- rep(1:2, c(300, 1000))
autoregressive <- function(p, r) stats::toeplitz(r^(seq_len(p) - 1))

cut_differently <- function() {
  cut_at <- function(x, thresholds) array(findInterval(x, thresholds), dim(x))
  x <- rbind(
    cut_at(rows_of_precision(K, 300), c(0, 0.6, 1.1, 1.6)),
    cut_at(rows_of_precision(K, 1000), c(-1.3, -0.5, 0.3, 1.1))
  )
  list(x, unequal, model = "copula")
}

if (wanted("null")) {
  of_law <- function(V) function() list(rows_of_covariance(V, 1300), unequal)
  of_t <- function(nu) {
    function() list(rows_of_precision(K, 1300) / sqrt(stats::rchisq(1300, nu) / nu), unequal)
  }
  twins <- autoregressive(5, 0.5)[c(1:5, 1, 4), c(1:5, 1, 4)] + diag(0.01, 7)
  show_false_alarms("One law", most = 0.05, list(
    "Gaussian, other means and variances" = function() {
      list(rows_of_precision(K, 1300) * c(3, 1)[unequal] + c(10, 0)[unequal], unequal)
    },
    "autoregression of 0.6" = of_law(autoregressive(5, 0.6)),
    "one factor, correlations of 0.7" = of_law(0.7 + diag(0.3, 10)),
    "near twins, 0.99" = of_law(twins),
    "t on 5 degrees of freedom" = of_t(5), "t on 3 degrees of freedom" = of_t(3),
    "log-normal" = function() list(exp(rows_of_precision(K, 1300)), unequal),
    "a fifth of the values missing" = function() {
      list(replace(rows_of_precision(K, 1300), stats::runif(1300 * 15) < 0.2, NA), unequal)
    },
    "other thresholds, copula" = cut_differently,
    "20 groups of 40 rows" = function() list(rows_of_covariance(twins, 800), rep(1:20, 40)),
    "random splits of bfi" = function() list(psych::bfi[1:25], sample(psych::bfi$gender))
  ))
}

# The arguments that compare random halves of the persons of a `diary`.
halves_of <- function(diary) {
  persons <- unique(diary$id)
  first <- sample(persons, length(persons) %/% 2)
  list(diary, diary$id %in% first, covariates = ~ factor(id))
}

simulated_halves <- function() halves_of(persons_of(autoregressive(6, 0.4), 60, 60))

persons_twice <- function() list(two_waves(K, K, 300, 0.7), "wave", id = "id")

if (wanted("persons")) {
  nulls <- list(
    "halves of 60 persons with their own networks" = simulated_halves,
    "60 such persons, each in both groups" = function() {
      list(persons_of(autoregressive(6, 0.4), 60, 60), rep(1:2, 1800), covariates = ~ factor(id))
    },
    "300 persons at two times" = persons_twice
  )
  if (!is.null(setting("DIARY"))) {
    study <- as.data.frame(readRDS(setting("DIARY")))
    items <- strsplit(setting("ITEMS", paste(names(study)[-1], collapse = ",")), ",")[[1]]
    diary <- stats::na.omit(data.frame(id = study[[1]], study[items]))
    nulls[[paste("halves of", basename(setting("DIARY")))]] <- function() halves_of(diary)
  }
  show_false_alarms("Persons", nulls, most = 0.1)
}

if (wanted("uniform")) {
  nulls <- list(
    "other thresholds, copula" = cut_differently, "halves of 60 persons" = simulated_halves,
    "300 persons at two times" = persons_twice
  )
  table <- tabulate_cases(nulls, function(make) {
    p <- c(simulate_runs(function() do.call(brief_compare, c(make(), permutations = 9))$p_value))
    counts <- tabulate(round(10 * p), 10)
    list(
      at_0.1 = counts[1] / runs, mean = mean(p),
      uniform = suppressWarnings(stats::chisq.test(counts)$p.value)
    )
  })
  show_table("P-values from 9 permutations. Uniform ones average 0.55; `uniform` tests it.", table)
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
  cat("Version 0.3.0 had 1, 2.2 and 0.43.\n")
  show_target("Power", c(table$any[1] >= 0.97, table$of_three[1] >= 2.1), c("any", "of three"))
}

if (wanted("strong")) {
  chain <- stats::toeplitz(c(1, -0.3, 0, 0, 0, 0))
  of_two <- function(r) solve(matrix(c(1, r, r, 1), 2))
  cases <- list(
    "0.9 and 0.8, 300 rows each" = list(of_two(0.9), of_two(0.8), n = c(300, 300)),
    "0.99 and 0.6, 60 and 3,000 rows" = list(of_two(0.99), of_two(0.6), n = c(60, 3000)),
    "one edge of a chain, 0.9 and 0.3" = list(replace(chain, c(2, 7), -0.9), chain, n = c(1e3, 1e3))
  )
  table <- tabulate_cases(cases, function(case) {
    found <- simulate_runs(function() {
      x <- do.call(rbind, Map(rows_of_precision, case[1:2], case$n))
      fit <- brief_compare(x, rep(1:2, case$n))
      named <- differing(fit)
      c(
        probability = fit$difference_probs[1, 2], first = fit$partial[1, 2, 1],
        second = fit$partial[1, 2, 2], other_edges = sum(named$to != "x2")
      )
    })
    as.list(colMeans(found))
  })
  show_table("Strong edges that differ: means over the runs", table)
  show_target("Differs with a probability above 0.9", table$probability > 0.9, table$case)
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
    ),
    "14 groups of 100 rows, 15 variables" = list(rows_of_precision(K, 1400), rep(1:14, 100)),
    "50 groups of 100 rows, 20 variables" = list(
      rows_of_precision(ring_precision(20), 5000), rep(1:50, 100)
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
  met <- table$converged & table$u <= c(3, 40, 40, 3, 10)
  show_target("Converged in 3u, 40u, 40u, 3u and 10u", met, table$case)
}
