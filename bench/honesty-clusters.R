# `make honesty-clusters`: on COUNT varied sparse graphs, at delta from 1 to 100, does the cluster
# expansion miss quadrature or a long run of a sampler by what its error says? It is run at its
# default, and stopped after its first round. Fails if more than 1% lie beyond three errors.

source("bench/common.R")
source("bench/sparse-cases.R")

# The constants of the error were set on earlier cases than this.
FIRST_CASE <- 1001L
SETTINGS <- list("the default" = list(), "tol = 1" = list(tol = 1))

examine <- function(i) {
  case <- with_independent_reference(sparse_case(i), effort = 2)
  run <- function(name) {
    arguments <- c(list(case, method = "clusters", threads = 1), SETTINGS[[name]])
    found <- tryCatch(
      do.call(solve_case, arguments),
      gwish_error = function(refusal) list(log_const = NA_real_, error = NA_real_)
    )
    data.frame(
      setting = name, case = i, case[c("graph", "scale", "delta")], error = found$error,
      reference_error = case$error, z = z_score(found$log_const, found$error, case)
    )
  }
  do.call(rbind, lapply(names(SETTINGS), run))
}

# `sharp` counts the cases whose reference has the smaller error: they test the expansion's best.
summarise <- function(runs) {
  done <- runs[!is.na(runs$z), ]
  data.frame(
    cases = nrow(runs), refused = nrow(runs) - nrow(done),
    sharp = sum(done$reference_error < done$error), median_error = stats::median(done$error),
    rms_z = sqrt(mean(done$z^2)), max_z = max(0, abs(done$z)), beyond_3 = sum(abs(done$z) > 3)
  )
}

report <- function(runs) {
  groups <- c(split(runs, runs$graph), split(runs, runs$scale), list(all = runs))
  table <- data.frame(kind = names(groups), do.call(rbind, lapply(groups, summarise)))
  show_table(paste0("At ", runs$setting[1], ". z: combined errors from the reference."), table)
  share <- mean(abs(runs$z) > 3, na.rm = TRUE)
  cat(sprintf("Beyond three errors: %.1f%% of %d\n", 100 * share, sum(!is.na(runs$z))))
  share <= 0.01
}

show_machine()
cases <- seq(FIRST_CASE, length.out = as.integer(setting("COUNT", 200)))
runs <- do.call(rbind, over_cores(cases, examine))
honest <- vapply(split(runs, runs$setting), report, NA)
quit(status = as.integer(!all(honest)))
