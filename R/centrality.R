#' How strongly each variable is connected
#'
#' Computes measures of centrality on each stored draw of the network, and gives their posterior
#' means and 95% credible intervals. These allow for doubt about which edges exist as well as about
#' their weights, so no bootstrap is needed.
#'
#' @details
#' The weight of an edge is its partial correlation.
#'
#' | `measure` | for a variable v |
#' |---|---|
#' | `"strength"` | the sum of the sizes of its weights |
#' | `"expected_influence"` | the sum of its weights, with their signs |
#' | `"predictability"` | the share of its variance that the others explain |
#' | `"bridge_strength"` | the sum of the sizes of its weights to other `communities` |
#'
#' Undecided edges count in the draws that have them, so a strength is a little more than the sum of
#' the lines in `plot(fit)`. Expected influence changes if an item is reversed. For the copula, all
#' are measures of the latent variables, which are more predictable than the items. With covariates,
#' they are those of what the covariates leave unexplained.
#'
#' Two variables can be *told apart* on a measure if one is higher in more than 97.5% of the draws,
#' so that the 95% interval of their difference leaves out zero. Their own intervals may still
#' overlap. `summary()` lists such pairs, and `plot(x, "differences")` shows them.
#'
#' Predictability is `1 - 1 / (K[v, v] * solve(K)[v, v])`, which takes time. Above 100 variables it
#' uses fewer of the draws, down to 200. Above 300 it is left out, with a message, unless `measures`
#' asks for it.
#'
#' @inheritParams gwish_apply
#' @param communities A vector with the community of each variable, in the order of the data, or a
#'   named list with the names or numbers of those in each. A variable in none has no bridge
#'   strength, and adds to no other's.
#' @param measures Any of those in the table. By default, all that apply.
#' @return A data frame of class `gwish_centrality`, with a row for each variable and measure:
#'   `variable`, `measure`, `mean`, `lower`, `upper`, and for a comparison `group`. Its attribute
#'   `draws` serves `summary()` and `plot()`.
#'
#'   `summary()` returns a data frame with a row for each pair that can be told apart: the
#'   `measure`, the `first` variable, which is the higher, the `second`, their mean `difference`,
#'   the probability `prob` that the first is higher, and for a comparison the `group`.
#' @seealso [plot.gwish_centrality()]; [gwish_apply()] for other measures.
#' @examples
#' fit <- gwish_search(swiss)
#' centrality <- gwish_centrality(fit)
#' centrality
#' subset(summary(centrality), measure == "strength")
#'
#' work <- list(work = c("Agriculture", "Examination", "Education"), family = c(1, 5, 6))
#' gwish_centrality(fit, communities = work, measures = "bridge_strength")
#' @export
gwish_centrality <- function(fit, communities = NULL, measures = NULL) {
  groups <- group_draws(fit)
  names <- colnames(fit$edge_probs)
  community <- as_communities(communities, names)
  measures <- as_measures(measures, community, length(names))
  warn_if_unconverged(fit)
  drawn <- map_steps(length(groups), function(g) {
    drawn_centrality(groups[[g]], measures, community, names)
  })
  names(drawn) <- names(groups)
  table <- bind_groups(lapply(drawn, function(measured) {
    do.call(rbind, unname(Map(centrality_rows, measured, measures)))
  }))
  structure(
    table,
    class = c("gwish_centrality", "data.frame"), format = CENTRALITY_FORMAT, draws = drawn
  )
}

CENTRALITY_FORMAT <- 1L
MEASURES <- c("strength", "expected_influence", "predictability", "bridge_strength")

# Predictability takes as many draws as `work` / p^3 allows, but no fewer than `draws`. Beyond
# `variables` it must be asked for.
INVERSES <- list(work = 2e9, draws = 200, variables = 300)

# One variable is higher than another if that has this probability.
TOLD_APART <- 0.975

as_communities <- function(communities, names) {
  if (is.null(communities)) {
    return(NULL)
  }
  if (inherits(communities, "communities")) {
    communities <- stats::setNames(communities$membership, communities$names)
  }
  community <- as_groups(communities, names, seq_along(names), "communities")
  if (nlevels(community) < 2L) {
    abort("`communities` must have at least two communities, for edges to bridge.")
  }
  community
}

as_measures <- function(measures, community, p) {
  if (!is.null(measures)) {
    measures <- as_choices(measures, "measures", MEASURES)
    if ("bridge_strength" %in% measures && is.null(community)) {
      abort("Bridge strength needs `communities`.")
    }
    return(measures)
  }
  if (p > INVERSES$variables) {
    message(sprintf(
      "Predictability is slow on %s, and is left out. `measures` can ask for it.",
      count_of(p, "variable")
    ))
  }
  MEASURES[c(TRUE, TRUE, p <= INVERSES$variables, !is.null(community))]
}

# For each measure, a matrix of draws by variables.
drawn_centrality <- function(draws, measures, community, names) {
  edges <- drawn_edges(draws)
  sums <- vertex_summer(draws, edges)
  lapply(stats::setNames(nm = measures), function(measure) {
    values <- switch(measure,
      strength = sums(abs(edges$partial)),
      expected_influence = sums(edges$partial),
      predictability = drawn_predictability(draws),
      bridge_strength = {
        code <- as.integer(community)
        bridges <- code[edges$from] != code[edges$to]
        sums(abs(edges$partial) * (bridges & !is.na(bridges)))
      }
    )
    colnames(values) <- names
    if (measure == "bridge_strength") values[, !is.na(community), drop = FALSE] else values
  })
}

# 1 - 1 / (K_vv Sigma_vv), which is exactly 0 for a vertex without edges.
drawn_predictability <- function(draws) {
  p <- nrow(draws$diagonal)
  draws <- thin_draws(draws, max(INVERSES$draws, floor(INVERSES$work / p^3)))
  precision <- precision_reader(draws)
  diagonal <- diagonal_cells(p)
  each <- seq_len(count_draws(draws))
  blocks <- split(each, ceiling(100 * each / length(each)))
  variances <- map_steps(length(blocks), function(b) {
    lapply(blocks[[b]], function(i) chol2inv(chol.default(precision(i)), p)[diagonal])
  })
  explained <- t(1 - 1 / (draws$diagonal * unlist(variances)))
  replace(explained, explained < 1e-14, 0)
}

centrality_rows <- function(values, measure) {
  bounds <- apply(values, 2L, stats::quantile, c(0.025, 0.975), names = FALSE)
  data.frame(
    variable = colnames(values), measure = measure, mean = colMeans(values),
    lower = bounds[1L, ], upper = bounds[2L, ], row.names = NULL
  )
}

# The `tables` one under another, with a column `group` if they are named.
bind_groups <- function(tables) {
  table <- do.call(rbind, unname(tables))
  if (!is.null(names(tables))) {
    table$group <- rep(names(tables), vapply(tables, nrow, 0L))
  }
  table
}

# `subset()` would otherwise drop what the plots need.
#' @export
`[.gwish_centrality` <- function(x, ...) {
  with_attributes_of(NextMethod(), x, c("format", "draws"))
}

# The draws behind those rows that `x` still has: by group, and then by measure.
centrality_draws <- function(x) {
  drawn <- attr(x, "draws")
  columns <- c("variable", "measure", "mean", "lower", "upper", if (!is.null(names(drawn))) "group")
  if (is.null(drawn) || !all(columns %in% names(x))) {
    abort("This needs a result of `gwish_centrality()` with all its columns, or some of its rows.")
  }
  groups <- if (is.null(names(drawn))) 1L else stats::setNames(nm = unique(x$group))
  lapply(groups, function(group) {
    rows <- if (is.character(group)) x[x$group == group, ] else x
    lapply(stats::setNames(nm = unique(rows$measure)), function(measure) {
      drawn[[group]][[measure]][, unique(rows$variable[rows$measure == measure]), drop = FALSE]
    })
  })
}

# Row u and column v have the share of the draws in which u is above v.
higher_probs <- function(values, rows = seq_len(ncol(values))) {
  do.call(rbind, lapply(rows, function(u) colMeans(values[, u] > values)))
}

#' @rdname gwish_centrality
#' @param object,x A result of `gwish_centrality()`, or some of its rows.
#' @param ... Ignored.
#' @export
summary.gwish_centrality <- function(object, ...) {
  apart <- function(values, measure) {
    probs <- higher_probs(values)
    at <- which(probs > TOLD_APART, arr.ind = TRUE)
    means <- colMeans(values)
    at <- at[order(-means[at[, 1L]], -means[at[, 2L]]), , drop = FALSE]
    data.frame(
      measure = rep(measure, nrow(at)), first = names(means)[at[, 1L]],
      second = names(means)[at[, 2L]], difference = means[at[, 1L]] - means[at[, 2L]],
      prob = probs[at], row.names = NULL
    )
  }
  bind_groups(lapply(centrality_draws(object), function(measured) {
    do.call(rbind, unname(Map(apart, measured, names(measured))))
  }))
}

#' @rdname gwish_centrality
#' @param digits The number of decimals to print.
#' @export
print.gwish_centrality <- function(x, digits = 2, ...) {
  print_rounded(x, digits)
  drawn <- tryCatch(centrality_draws(x), error = function(error) NULL)
  for (g in seq_along(drawn)) {
    # The highest of a few rows need not be the highest.
    whole <- vapply(attr(x, "draws")[[1L]][names(drawn[[g]])], ncol, 0L)
    measured <- drawn[[g]][whole > 1L & vapply(drawn[[g]], ncol, 0L) == whole]
    if (length(measured) == 0L) next
    titles <- measure_title(names(measured))
    if (!is.null(names(drawn))) {
      titles <- sprintf("%s in %s", titles, names(drawn)[g])
    }
    cat("\n")
    print_wrapped(sprintf("%s: %s", titles, vapply(measured, describe_highest, "")))
  }
  invisible(x)
}

measure_title <- function(measure) {
  paste0(toupper(substr(measure, 1L, 1L)), chartr("_", " ", substring(measure, 2L)))
}

describe_highest <- function(values) {
  ranked <- order(-colMeans(values))
  rivals <- ranked[-1L][higher_probs(values, ranked[1L])[ranked[-1L]] <= TOLD_APART]
  names <- printable(colnames(values))
  if (length(rivals) == 0L) {
    sprintf("%s is highest, and can be told apart from all others.", names[ranked[1L]])
  } else if (length(rivals) == ncol(values) - 1L) {
    "no variable stands out, as the highest cannot be told apart from any other."
  } else {
    sprintf(
      "%s is highest, but cannot be told apart from %s.",
      names[ranked[1L]], enumerate(names[rivals], 5L)
    )
  }
}
