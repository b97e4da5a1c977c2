# Runs a search, here or on the workers of the user's `future::plan()`.

# `problem` and `settings` are from search-input.R. `start` is NULL, a `gwish_graph`, or the bytes
# of an earlier run. Both ways give the same bits, as what a chain does in a round depends on
# nothing but the round and its position.
run_search <- function(problem, settings, start) {
  if (!has_workers()) {
    return(native(rs_search(problem, settings, start, settings$threads)))
  }
  stage <- native(rs_search_begin(problem, settings, start), graph_arg = "start")
  while (!is.null(stage[["round"]])) {
    harvests <- run_round(problem, stage, settings$threads)
    stage <- native(rs_search_absorb(problem, stage$state, harvests))
  }
  stage
}

# What each chain brings back from a round, whose `work` is in units of about a nanosecond.
run_round <- function(problem, stage, threads) {
  chains <- seq_along(stage$positions)
  count <- count_jobs(stage$work / 1e9, length(chains))
  if (count == 0) {
    return(native(rs_search_round(problem, stage$round, stage$positions, threads)))
  }
  shares <- unname(split(stage$positions, ceiling(chains * count / length(chains))))
  jobs <- lapply(shares, function(positions) list(problem, stage$round, positions, threads))
  do.call(c, lapply(send_jobs("rs_search_round", jobs), native))
}
