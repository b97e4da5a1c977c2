# `make posterior`: all 32,768 graphs on six variables of real data, beside the prior and
# posterior constants of the same graphs from BDgraph::gnorm at its default of 100 draws.

source("bench/common.R")

COLLINEAR <- c("GNP.deflator", "GNP", "Unemployed", "Population", "Year", "Employed")

DATA <- list(
  swiss = scale(datasets::swiss),
  mtcars = scale(datasets::mtcars[1:6]),
  mtcars_units = as.matrix(datasets::mtcars[1:6]),
  longley = scale(datasets::longley[COLLINEAR]),
  longley_units = as.matrix(datasets::longley[COLLINEAR]),
  quakes_bign = scale(cbind(datasets::quakes, order = seq_len(1000)))
)

measure_data <- function(x) {
  ours <- function(threads) {
    gwishart::gwish_posterior(x, D = NULL, model = "gaussian", threads = threads)
  }
  memory <- with_memory(function() ours(2))
  posterior <- memory$value
  table <- posterior$graphs
  graphs <- lapply(seq_len(nrow(table)), function(row) unname(as.matrix(posterior, row)))
  df <- nrow(x) - 1
  prior <- diag(6)
  updated <- unname(prior + df * stats::cov(x))
  update <- function(g) BDgraph::gnorm(g, 3 + df, updated) - BDgraph::gnorm(g, 3, prior)
  set.seed(1)
  gnorm_seconds <- system.time(theirs <- vapply(graphs, update, 0))[["elapsed"]]
  miss <- theirs - 3 * (df * log(2 * pi) + log(nrow(x))) - table$log_evidence
  seconds <- time_together(list(function() ours(1), function() ours(2)), budget = 8)
  list(
    exact = sum(table$exact), error = max(table$error), one_thread = seconds[1],
    two_threads = seconds[2], peak_mb = memory$peak, gnorm = gnorm_seconds,
    gnorm_rmse = sqrt(mean(miss[is.finite(miss)]^2)), gnorm_not_finite = sum(!is.finite(miss))
  )
}

show_machine()
cat("BDgraph", format(utils::packageVersion("BDgraph")), "\n")
table <- tabulate_cases(DATA[grep(setting("FILTER", ""), names(DATA))], measure_data)
show_table("Times in seconds. error: the largest of any graph. peak_mb: the whole process.", table)
show_target("Every graph exact", table$exact == 32768, table$case)
show_target("Quicker than gnorm on one thread", table$one_thread < table$gnorm, table$case)
show_target("Under 500 MB", table$peak_mb < 500, table$case)
