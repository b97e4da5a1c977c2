# How much of the posterior the graphs of a fit hold.
#
# Let L be those graphs, and P the posterior over all graphs. The graphs outside L that are one edge
# away from it hold, relative to L itself,
#
#   m = E sum over the neighbours H of G that are not in L of P(H) / (P(G) k(H)),
#
# where G is drawn from P within L, and H has k(H) neighbours in L. So L holds at most 1 / (1 + m)
# of the posterior. With many variables it holds far less, as most graphs are further away.

LOW_COVERAGE <- 0.8

# The neighbours that are tried, half with an edge more and half with one fewer; and the accuracy
# of their evidences.
COVERAGE_TRIALS <- 200L
COVERAGE_TOL <- 0.25

# `score` is the log posterior of each of the model's graphs, up to a constant.
coverage_bound <- function(model, score, edge_prior) {
  if (length(score) == 2^choose(model$p, 2)) {
    return(1)
  }
  trials <- outside_neighbours(model, exp(score - max(score)))
  if (length(trials) == 0L) {
    return(1)
  }
  cells <- lapply(trials, `[[`, "cells")
  distinct <- unique(cells)
  gain <- score_cells(model, distinct, edge_prior, which.max(score))[match(cells, distinct)] -
    score[vapply(trials, `[[`, 0L, "from")]
  1 / (1 + sum(vapply(trials, `[[`, 0, "weight") * exp(gain)))
}

# A fixed, evenly spread sample of the terms of m: for each, the graph it is `from`, the `cells` of
# its edges in the upper triangle, and the `weight` of its ratio of posteriors.
outside_neighbours <- function(model, weight) {
  edges <- model$edges
  pairs <- which(upper.tri(diag(model$p)))
  half <- COVERAGE_TRIALS %/% 2L
  from <- findInterval((seq_len(half) - 0.5) / half, cumsum(weight) / sum(weight)) + 1L
  place <- (seq_len(half) * (sqrt(5) - 1) / 2) %% 1
  flip <- function(from, place, add) {
    own <- edges$cell[edges$graph == from]
    choices <- if (add) setdiff(pairs, own) else own
    cell <- choices[ceiling(place * length(choices))]
    cells <- sort(if (add) c(own, cell) else setdiff(own, cell))
    shared <- tabulate(edges$graph[edges$cell %in% cells], length(edges$size))
    distance <- edges$size + length(cells) - 2L * shared
    if (min(distance) > 0L) {
      list(from = from, cells = cells, weight = length(choices) / half / sum(distance == 1L))
    }
  }
  Filter(Negate(is.null), Map(flip, from, place, rep(c(TRUE, FALSE), each = half)))
}

# The scores of the graphs with these `cells`. The model's `best` graph goes with them, so that the
# edge prior allows at least one.
score_cells <- function(model, cells, edge_prior, best) {
  p <- model$p
  graphs <- lapply(cells, function(at) graph_from_arcs(p, arrayInd(at, c(p, p)), FALSE, NULL, "g"))
  log_prior <- log_priors(edge_table(c(graphs, model$graphs[best]), p), edge_prior, p)
  model$graphs <- graphs
  model$options[c("tol", "method")] <- list(COVERAGE_TOL, "auto")
  model$options$effort <- min(model$options$effort, 0.2)
  log_evidences(model, length(graphs), NULL, check = FALSE)$value + log_prior[seq_along(graphs)]
}

# Warns where the graphs of `fit` are not those that matter, and returns the bound, or NA if the
# neighbours are too hard to score.
check_coverage <- function(fit, model, score, edge_prior) {
  method <- fit[["method"]]
  if (is.character(method) && !identical(method, "ggm")) {
    warn(
      paste(
        "`graphs` is a fit of another model (`method = \"%s\"`), and its graphs are scored here as",
        "if the data were Gaussian. `gwish_search(data, model = \"copula\")` fits a copula."
      ),
      method[1L],
      class = "gwish_coverage"
    )
  }
  bound <- tryCatch(coverage_bound(model, score, edge_prior), gwish_error = function(e) NA_real_)
  if (isTRUE(bound < LOW_COVERAGE)) {
    warn(
      paste(
        "The graphs of the fit hold little of the posterior: %s. The edge probabilities are",
        "relative to them, and so overconfident. `gwish_search()` ranges over all graphs."
      ),
      format_coverage(bound),
      class = "gwish_coverage", data = list(coverage = bound)
    )
  }
  bound
}

format_coverage <- function(bound) {
  if (bound < 0.01) "under 1%" else sprintf("about %.0f%% at most", 100 * bound)
}
