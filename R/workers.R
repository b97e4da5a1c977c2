# Sums spread over the workers of the user's `future::plan()`.

# What `rs_sums()` returns, bit for bit, since no sum's result depends on the others.
sums_on_workers <- function(graphs, scales, terms, options, rows) {
  terms <- lapply(terms, rep_len, length(terms$sum))
  count <- max(terms$sum)
  jobs <- lapply(deal(seq_len(count), count_workers()), new_job, terms)
  parts <- map_workers("rs_sums", lapply(jobs, function(job) {
    list(graphs[job$graphs], scales[job$scales], job$terms, options, rows)
  }))
  failed <- vapply(parts, is.object, NA)
  if (any(failed)) {
    return(first_failure(parts[failed], jobs[failed]))
  }
  position <- order(unlist(lapply(jobs, `[[`, "sums")))
  lapply(stats::setNames(nm = names(parts[[1L]])), function(field) {
    do.call(c, lapply(parts, `[[`, field))[position]
  })
}

# The terms of some `sums`, renumbered for the graphs and scales that they use.
new_job <- function(sums, terms) {
  terms <- lapply(terms, `[`, terms$sum %in% sums)
  job <- list(sums = sums, graphs = unique(terms$graph), scales = unique(terms$scale))
  terms[c("sum", "graph", "scale")] <- Map(match, terms[c("sum", "graph", "scale")], job)
  c(job, list(terms = terms))
}

# The failure that one process would have met first, with the caller's number for its place.
first_failure <- function(failures, jobs) {
  renumber <- function(failure, job) {
    failure$index <- (if (failure$subject == "g") job$graphs else job$sums)[failure$index]
    failure
  }
  failures <- Map(renumber, failures, jobs)
  failures[[order(vapply(failures, `[[`, 0L, "index"), na.last = FALSE)[1L]]]
}
