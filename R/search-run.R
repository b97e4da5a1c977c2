# Runs a search, here or on the workers of the user's `future::plan()`.

# `problem` and `settings` are from search-input.R. `start` is NULL, a `gwish_graph`, or the bytes
# of an earlier run. Both ways give the same bits, as what a chain does in a round depends on
# nothing but the round and its position.
run_search <- function(problem, settings, start) {
  if (!has_workers()) {
    return(native(rs_search(problem, settings, start, settings$threads)))
  }
  chains <- seq_len(settings$chains)
  stage <- native(rs_search_begin(problem, settings, start), graph_arg = "start")
  shares <- unname(split(chains, ceiling(chains * min(future::nbrOfWorkers() / max(chains), 1))))
  while (!is.null(stage[["round"]])) {
    jobs <- lapply(shares, function(share) {
      list(problem, stage$round, stage$positions[share], settings$threads)
    })
    harvests <- do.call(c, lapply(map_workers("rs_search_round", jobs), native))
    stage <- native(rs_search_absorb(problem, stage$state, harvests))
  }
  stage
}
