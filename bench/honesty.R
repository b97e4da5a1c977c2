# `make honesty`: over SEEDS seeds a case, do sampled estimates miss by what their errors say?
# Fails if more than 1.5% lie beyond three errors, any beyond six, or a case's spread is above 1.5.
# The large cases follow, with half the seeds and less work. FILTER="^(large|multi)" runs only
# those.

source("bench/common.R")
source("bench/cases.R")

SETTINGS <- list(
  "defaults" = list(),
  "tol = 0.01, effort = 0.2" = list(tol = 0.01, effort = 0.2)
)

# One thread for each seed, and the seeds over the cores.
study <- function(case, options, seeds) {
  run <- function(seed) {
    result <- do.call(solve_case, c(list(case, seed = seed, threads = 1), options))
    unlist(result[c("log_const", "error", "reliable", "exact")])
  }
  runs <- as.data.frame(do.call(rbind, over_cores(seeds, run)))
  z <- z_score(runs$log_const, runs$error, case)
  error <- sqrt(mean(runs$error^2))
  list(
    error = error, reference_error = case$error,
    spread = stats::sd(runs$log_const) / error, mean_z = mean(z), max_z = max(abs(z)),
    beyond_3 = sum(abs(z) > 3), doubted = sum(!runs$reliable), exact = sum(runs$exact == 1)
  )
}

report <- function(title, table, seeds) {
  show_table(
    paste0(
      "At ", title, ". spread: standard deviation over the seeds, in errors.\n",
      "z: combined errors from the reference. doubted, exact: runs that said they were."
    ),
    table
  )
  share <- sum(table$beyond_3) / (nrow(table) * length(seeds))
  cat(sprintf("Beyond three errors: %.2f%% of %d\n", 100 * share, nrow(table) * length(seeds)))
  show_target("None beyond six errors", table$max_z <= 6, table$case)
  show_target("Spread at most 1.5 errors", table$spread <= 1.5, table$case)
  share <= 0.015 && all(table$max_z <= 6, table$spread <= 1.5, na.rm = TRUE)
}

show_machine()
seeds <- seq_len(as.integer(setting("SEEDS", 40)))
filter <- setting("FILTER", "")
generated <- is.null(setting("CASES"))
cases <- if (generated) generated_cases(filter) else load_cases()
cases <- Filter(function(case) isTRUE(case$sampled), lapply(cases, with_reference, effort = 10))
large <- function(kind, effort) {
  if (!generated) {
    return(list())
  }
  lapply(large_cases(sprintf("^(?=%s).*(%s)", kind, filter)), with_reference, effort = effort)
}

# Whether the errors are honest; NULL if there is no case.
examine <- function(title, cases, options, seeds) {
  if (length(cases) > 0) {
    report(title, tabulate_cases(cases, function(case) study(case, options, seeds)), seeds)
  }
}

fewer <- seeds[seq_len(max(length(seeds) %/% 2, 2))]
honest <- c(
  unlist(Map(examine, names(SETTINGS), list(cases), SETTINGS, list(seeds))),
  examine("effort = 0.3, on large pieces", large("large", 4), list(effort = 0.3), fewer),
  examine(
    "method = \"path\", effort = 0.1, against closed forms", large("multipartite", 1),
    list(method = "path", effort = 0.1), fewer
  )
)
if (length(honest) == 0) {
  stop("none of these cases is sampled", call. = FALSE)
}
quit(status = as.integer(!all(honest)))
