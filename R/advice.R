# The advice, given once a session, to loosen the default accuracy. It suits one value, and is far
# more than a loop or a long list needs. The clock decides when, and changes no result.

# It is given once this many values have taken this many seconds of sampling between them.
ADVICE_AFTER <- c(values = 4, seconds = 5)

# `spent` is counted towards ADVICE_AFTER; `list_start` and `list_length` are of the list in hand.
advice <- list2env(list(spent = c(0, 0), given = FALSE), parent = emptyenv())

clock <- function() {
  proc.time()[[3L]]
}

# Counts the `results` of a call that took `seconds`, and had no `tol`.
count_sampling <- function(results, seconds) {
  sampled <- sum(results$sampled)
  if (sampled > 0L) {
    advice$spent <- advice$spent + c(sampled, seconds)
    if (all(advice$spent >= ADVICE_AFTER)) {
      advise(sprintf("Sampling to the default accuracy has taken %.0f seconds.", advice$spent[2L]))
    }
  }
}

# A list may take hours, so it cannot wait for the advice until its end. A list whose values
# take less than `pace` seconds each is slow only for its length.
advise_on_list <- function(now, fraction, pace = 0.01) {
  seconds <- now - advice$list_start
  if (seconds > max(ADVICE_AFTER[["seconds"]], pace * fraction * advice$list_length)) {
    advise(sprintf(
      "These %s are being computed to the default accuracy.", count_of(advice$list_length, "value")
    ))
  }
}

advise <- function(finding) {
  if (advice$given || isFALSE(getOption("gwishart.advice"))) {
    return(invisible())
  }
  advice$given <- TRUE
  clear_progress()
  message(new_condition(
    paste(
      "gwishart: %s If an error of 0.05 in the logarithm will do, pass `tol = 0.05`, or set",
      "`options(gwishart.tol = 0.05)`: that is often a hundred times as fast. This is said once a",
      "session.\n"
    ),
    finding,
    class = c("gwish_advice", "message"), data = list()
  ))
}
