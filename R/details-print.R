#' @rdname gwish_details
#' @param n The most pieces to print. Those with the largest errors come first.
#' @export
print.gwish_details <- function(x, n = 6, ...) {
  check_shown(n, "pieces")
  prime <- x$pieces$role == "prime"
  cat(
    "G-Wishart normalizing constant\n",
    sprintf(
      "Graph: %s, %s; %s, %s\n",
      count_of(x$graph$p, "vertex", "vertices"), count_of(nrow(x$graph$edges), "edge"),
      count_of(sum(prime), "prime piece"), count_of(sum(!prime), "separator")
    ),
    sprintf("delta = %s, D %s\n\n", format(x$delta), if (x$identity) "= identity" else "as given"),
    sep = ""
  )
  print_columns(list(
    " " = "log C",
    Estimate = format_estimate(x$log_const, x$error),
    Error = paste0(format_bound(x$error), if (!x$reliable) " (?)")
  ), right = c("Estimate", "Error"))
  print_pieces(x$pieces[prime & x$pieces$method != "complete", ], n)
  cat("\n", verdict(x), "\n", sep = "")
  invisible(x)
}

print_pieces <- function(pieces, n) {
  shown <- pieces[utils::head(order(-pmax(pieces$error, ROUNDING), -pieces$size), n), ]
  if (nrow(shown) == 0) {
    return()
  }
  cat("\nPrime pieces that are not complete:\n")
  print_columns(list(
    vertices = shorten(shown$vertices, 24),
    size = shown$size,
    method = shown$method,
    error = format_bound(shown$error),
    diagnostics = shown$diagnostics
  ), right = c("size", "error"))
  if (nrow(pieces) > nrow(shown)) {
    cat(sprintf("... and %d more in `$pieces`\n", nrow(pieces) - nrow(shown)))
  }
}

# The largest error of a value that is called exact.
NEGLIGIBLE_ERROR <- 1e-6

# What `verdict()` needs, for a table of values.
worst_case <- function(table, tol, sampled = NULL) {
  list(
    reliable = all(table$reliable), error = max(0, table$error), exact = all(table$exact),
    sampled = sampled, tol = tol
  )
}

verdict <- function(x) {
  if (!x$reliable) {
    "Doubtful: a diagnostic distrusts the error. See `?gwish_accuracy`."
  } else if (is.na(x$error)) {
    "Approximate: the Laplace approximation has no error estimate."
  } else if (misses_target(x$error, x$tol)) {
    "Inaccurate: the error is above its target. See `?gwish_accuracy`."
  } else if (x$exact && x$error <= NEGLIGIBLE_ERROR) {
    "Exact: nothing was sampled or approximated."
  } else if (x$exact) {
    "Deterministic: nothing was sampled, and the error is an upper estimate."
  } else if (isFALSE(x$sampled)) {
    "Deterministic: the error is an estimate of what a cluster expansion leaves out."
  } else {
    "Sampled: the error is one standard error, and the diagnostics are good."
  }
}

# Errors below this print as a bound: their digits are rounding, and differ between machines.
ROUNDING <- 1e-9

format_bound <- function(error) {
  ifelse(!is.na(error) & error < ROUNDING, paste("<", format(ROUNDING)), format_error(error))
}

# To the second digit of the error, and at most eight decimals.
format_estimate <- function(value, error) {
  decimals <- if (is.na(error)) 3 else min(8, max(1, 1 - floor(log10(error))))
  sprintf("%.*f", decimals, value)
}
