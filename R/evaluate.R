# Signed sums of log constants: the one call into Rust behind every constant, ratio and evidence.
#
# Term k adds sign[k] * log C(graphs[[graph[k]]], delta[k], scales[[scale[k]]]) to the sum numbered
# sum[k]; the other vectors are recycled along `sum`. Pieces that the terms of a sum share cancel
# uncomputed, and the sums are spread over the threads.
#
#   graphs, scales, options  from as_graph(), as_scale() and as_options()
#   label                    NULL, or a function from a sum's number to what messages call it
#   graph_label              the same for graphs
#   rows                     whether to keep each sum's prime pieces and separators
#   check                    whether to warn of poor accuracy; if not, call check_accuracy() later
#   spread                   whether to use the workers of the user's future::plan(), if any
#
# The result has one element for each sum in `value`, `error`, `exact`, `sampled`, `doubt` (NA, or
# why the error is not to be trusted) and, if asked for, `rows`.
evaluate_sums <- function(graphs, scales, options, delta, sum = 1L, sign = 1, graph = 1L,
                          scale = 1L, label = NULL, graph_label = function(i) "g", rows = FALSE,
                          check = TRUE, spread = FALSE) {
  terms <- list(
    sum = as.integer(sum), sign = as.double(sign), graph = as.integer(graph),
    delta = as.double(delta), scale = as.integer(scale)
  )
  compute <- if (spread && has_workers()) sums_on_workers else rs_sums
  start <- if (is.null(options$tol)) clock()
  if (spread && !is.null(start) && max(sum) >= ADVICE_AFTER[["values"]]) {
    list2env(list(list_start = start, list_length = max(sum)), advice)
    on.exit(advice$list_start <- NULL)
  }
  results <- compute(graphs, scales, terms, options, rows)
  if (is.object(results)) {
    raise_in_sums(results, graphs, terms, label, graph_label)
  }
  if (!is.null(start)) {
    count_sampling(results, clock() - start)
  }
  if (check) {
    check_accuracy(results, options, label)
  }
  results
}

raise_in_sums <- function(failure, graphs, terms, label, graph_label) {
  index <- failure$index
  if (is.na(index)) {
    raise(failure)
  } else if (failure$subject == "g") {
    raise(failure, graph_arg = graph_label(index))
  }
  failed <- graphs[[rep_len(terms$graph, length(terms$sum))[match(index, terms$sum)]]]
  raise(failure, failed$names, label = if (!is.null(label)) label(index))
}

# One log constant, read and computed wholly in Rust, or NULL if the arguments are not plain enough
# for that or not valid. `g` is as the user gave it, or a `gwish_graph`.
plain_const <- function(g, delta, D, tol = NULL, method = "auto", effort = 1, seed = 1L,
                        threads = NULL) {
  if (!is.null(D) && is.null(dimnames(D)) && has_shuffled_names(g)) {
    return(NULL)
  }
  if (is.null(tol)) {
    tol <- default_tol()
  }
  if (is.null(threads)) {
    threads <- default_threads()
  }
  options <- list(tol = tol, method = method, effort = effort, seed = seed, threads = threads)
  results <- rs_plain_const(g, delta, D, options)
  if (!is.list(results)) {
    return(results)
  }
  if (is.object(results)) {
    raise(results, as_graph(g)$names)
  }
  if (is.null(tol)) {
    count_sampling(results, attr(results, "seconds"))
  }
  check_accuracy(results, options)
  results$value
}

has_shuffled_names <- function(g) {
  names <- if (is.object(g)) g$names else if (is.matrix(g)) matrix_names(g)
  !is.null(names) && is_shuffled(names)
}
