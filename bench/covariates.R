# Covariates: the cost of a factor with thousands of levels, and calibration with a strong
# confounder. Times are CPU seconds on one thread. FILTER picks "cost" or "calibration".

source("bench/common.R")
source("tests/testthat/helper-latent.R")
source("tests/testthat/helper-covariates.R")
show_machine()

wanted <- function(part) grepl(setting("FILTER", ""), part)

# The persons' means are small, so that the search has much the same network to find without them.
diary <- function(n = 1e5, p = 20, persons = 2000) {
  set.seed(1)
  id <- rep(seq_len(persons), each = n / persons)
  x <- matrix(stats::rnorm(n * p), n) + matrix(stats::rnorm(persons * p), persons)[id, ] / 10
  list(
    variables = as.data.frame(x %*% chol(stats::toeplitz(0.4^(seq_len(p) - 1)))),
    about = data.frame(id = id + 0, day = sample(365, n, TRUE), hour = stats::runif(n, 8, 22))
  )
}

search_cost <- function(formula, diary) {
  data <- cbind(diary$variables, diary$about[all.vars(formula)])
  search <- function(data) gwishart::gwish_search(data, covariates = formula, threads = 1)
  suppressWarnings(search(data[sample(5000, 3000), ]))
  run <- with_memory(function() timed(function() suppressWarnings(search(data)))$cpu)
  again <- replicate(2, timed(function() suppressWarnings(search(data)))$cpu)
  seconds <- stats::median(c(run$value, again))
  data.frame(seconds, added = run$peak - run$before, peak = run$peak)
}

if (wanted("cost")) {
  formulas <- list(
    none = NULL, persons = ~ factor(id), "and a spline" = ~ factor(id) + splines::ns(hour, 3),
    "and 365 days" = ~ factor(id) + factor(day), "and their slopes" = ~ factor(id) * hour
  )
  rows <- diary()
  costs <- tabulate_cases(formulas, function(formula) in_new_process(search_cost, formula, rows))
  show_table("100,000 rows of 20 variables on 2,000 persons; `added` and `peak` in MB", costs)
  show_target("At most twice the time", costs$seconds[2] <= 2 * costs$seconds[1], "persons")
  show_target("At most twice the memory", costs$added[2] <= 2 * costs$added[1], "persons")
}

if (wanted("calibration")) {
  set.seed(1)
  sets <- as.integer(setting("SETS", 150))
  for (model in c("gaussian", "copula")) {
    for (persons in c(0, 30)) {
      trials <- confounded_trials(sets, model, 6, 150, persons, edge_prior = 0.3, iter = 300)
      bands <- calibration(trials, c(0, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1))
      show_table(sprintf(
        "%s: %d sets of 150 rows and 6 columns from the prior, with gaps, a number and %s",
        model, sets, if (persons > 0) "30 persons" else "three sites"
      ), bands)
      show_target("Within three standard errors", abs(bands$z) < 3, bands$band)
    }
  }
}
