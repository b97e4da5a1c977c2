# `make bench`: time and error of default calls, beside BDgraph::gnorm in the same run.

source("bench/common.R")
source("bench/cases.R")

gnorm_of <- function(case, iter = 1000) {
  function() BDgraph::gnorm(case$adj, case$delta, case$D, iter)
}

const_of <- function(case, ...) {
  function() gwishart::gwish_const(case$adj, case$delta, case$D, ...)
}

# Seconds a call and root-mean-square error of gnorm at 1,000 draws. It is not run where one call
# takes from seconds to minutes: with a general D beyond 30 vertices, or with any beyond 100.
measure_gnorm <- function(case) {
  p <- nrow(case$adj)
  if (case$delta < 3 || p > (if (all(case$D == diag(p))) 100 else 30)) {
    return(list(seconds = NA_real_, rmse = NA_real_))
  }
  set.seed(1)
  values <- times <- numeric()
  while (length(values) < 40 && (sum(times) < 1 || length(values) < 8 && all(is.finite(values)))) {
    start <- Sys.time()
    values <- c(values, tryCatch(gnorm_of(case)(), error = function(e) NaN))
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(seconds = stats::median(times), rmse = sqrt(mean((values - case$log_c)^2)))
}

measure_unsampled <- function(case) {
  ours <- solve_case(case)
  width <- c(case$width, max(0, ours$pieces$fill_width, na.rm = TRUE))[1]
  iter <- if (width <= 2) 100 else 1000
  peer <- measure_gnorm(case)
  race <- nrow(case$adj) <= 12 && width <= 3 && is.finite(peer$rmse)
  seconds <- suppressWarnings(
    time_together(c(ours = const_of(case), if (race) c(gnorm = gnorm_of(case, iter))))
  )
  list(
    p = nrow(case$adj), width = as.integer(width), exact = ours$exact, error = ours$error,
    miss = if (isTRUE(case$own_reference)) NA else abs(ours$log_const - case$log_c),
    allowed = 1e-8 + case$error,
    ms = 1000 * seconds[["ours"]], gnorm_iter = if (race) as.integer(iter) else NA,
    gnorm_ms = 1000 * unname(seconds["gnorm"]), ratio = unname(seconds["ours"] / seconds["gnorm"]),
    gnorm1000_ms = 1000 * peer$seconds, gnorm1000_rmse = peer$rmse
  )
}

measure_sampled <- function(case, unit) {
  two <- with_memory(function() solve_case(case, threads = 2))
  ours <- two$value
  seconds <- suppressWarnings(
    time_together(list(const_of(case, threads = 1), const_of(case, threads = 2)), budget = 12)
  )
  peer <- measure_gnorm(case)
  # Efficiency is 1 / (error^2 x time). It means little for an estimate that is far off.
  gain <- if (isTRUE(peer$rmse < 1)) peer$rmse^2 * peer$seconds / (ours$error^2 * seconds)
  list(
    p = nrow(case$adj), error = ours$error, trusted = ours$reliable,
    z = z_score(ours$log_const, ours$error, case),
    s1 = seconds[1], s2 = seconds[2], u = seconds[2] / unit, speed_up = seconds[1] / seconds[2],
    same_bits = identical(solve_case(case, threads = 1), ours), peak_mb = two$peak,
    gnorm_s = peer$seconds, gnorm_rmse = peer$rmse,
    gain1 = c(gain, NA, NA)[1], gain2 = c(gain, NA, NA)[2]
  )
}

error_target <- function(names) {
  hard <- grepl("_informed$|^random50_prior$", names)
  ifelse(grepl("_posterior$", names), 0.003, ifelse(hard, 0.15, 0.01))
}

report_unsampled <- function(table) {
  show_table(
    "Deterministic cases. miss: from the reference. ratio: our time over gnorm's at gnorm_iter.",
    table[names(table) != "allowed"]
  )
  show_target("Exact", table$exact, table$case)
  show_target("Within 1e-8 of an outside reference", table$miss <= table$allowed, table$case)
  show_target("No slower than gnorm, up to 12 vertices", table$ratio <= 1, table$case)
}

report_sampled <- function(table, unit) {
  show_table(
    paste(
      "Sampled cases. z: combined errors from the reference. s1, s2: seconds on one and two",
      "threads.\nu: s2 in units. peak_mb: the whole R process. gain: our efficiency over gnorm's."
    ),
    table
  )
  cat(sprintf("The unit u, gnorm at 1,000 draws on the 10 x 10 grid prior: %.3f s\n", unit))
  target <- function(text, met) show_target(text, met, table$case)
  target("Within four combined errors of the reference", abs(table$z) <= 4)
  target("Error within 0.003 (posteriors), 0.15 (hard priors) or 0.01", {
    table$error <= error_target(table$case)
  })
  target("At most 2u", table$u <= 2)
  target("At most 500 MB", table$peak_mb <= 500)
  target("Same bits on one and two threads", table$same_bits)
  target("Two threads 1.7 times as fast, where one takes 0.2 s or more", {
    ifelse(table$s1 >= 0.2, table$speed_up >= 1.7, NA)
  })
  for (threads in 1:2) {
    gain <- table[[paste0("gain", threads)]]
    target(sprintf("100 times gnorm's efficiency on %d thread(s)", threads), gain >= 100)
    cat(sprintf("  geometric mean of the gain: %.0f\n", exp(mean(log(gain), na.rm = TRUE))))
  }
}

show_machine()
cat(sprintf("BDgraph %s\n", utils::packageVersion("BDgraph")))
cases <- load_cases()
if (any(vapply(cases, function(case) is.null(case$log_c), NA))) {
  cat("Where a case has no reference, it is gwishart's own: exact, or a longer run.\n")
}
cases <- lapply(cases, with_reference, effort = 3)
sampled <- vapply(cases, function(case) isTRUE(case$sampled), NA)

if (!all(sampled)) {
  report_unsampled(tabulate_cases(cases[!sampled], measure_unsampled))
}
if (any(sampled)) {
  unit <- unit_seconds()
  report_sampled(tabulate_cases(cases[sampled], function(case) measure_sampled(case, unit)), unit)
}
