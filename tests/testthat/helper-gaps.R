# Edge probabilities for small tables with gaps, from the likelihood of the observed values, with no
# chain and no filling in. All are for delta = 3, D = I, an unknown mean and `standardize = FALSE`.
# Each gives the `probs` of the pairs in the upper triangle, and a bound on their `error`.

centred_scatter <- function(x) {
  crossprod(scale(x, scale = FALSE))
}

# The log of a mean of weights, and its standard error.
mean_of_logs <- function(logs) {
  weights <- exp(logs - max(logs))
  if (!is.finite(max(logs))) {
    return(c(-Inf, 0))
  }
  c(max(logs) + log(mean(weights)), stats::sd(weights) / mean(weights) / sqrt(length(logs)))
}

# `evidence` has the log evidence of each of the `graphs`, and its error, in two rows.
edge_truth <- function(graphs, evidence, edge_prior) {
  logs <- evidence[1, ] + rowSums(graphs) * stats::qlogis(edge_prior)
  weights <- exp(logs - max(logs)) / sum(exp(logs - max(logs)))
  probs <- drop(weights %*% graphs)
  slopes <- weights * evidence[2, ] * sweep(graphs, 2, probs)
  list(probs = unname(probs), error = sqrt(max(colSums(slopes^2))), weights = weights)
}

all_edge_sets <- function(p) {
  as.matrix(expand.grid(rep(list(0:1), choose(p, 2))))
}

# Monotone gaps: each column is seen wherever the one before it is. Row v of the Cholesky
# factor Phi of K is the regression of column v on the later ones, so the likelihood is a product
# over those rows. The free entries are drawn, and the rest give the weight (Atay-Kayis and
# Massam, Biometrika 92, 2005).
monotone_weights <- function(adj, scatters, rows, draws) {
  p <- nrow(adj)
  phi <- array(0, c(draws, p, p))
  logs <- p * log(2)
  for (v in seq_len(p)) {
    later <- seq_len(p)[-seq_len(v)]
    free <- later[adj[v, later] == 1]
    held <- c(v, setdiff(later, free))
    M <- diag(p) + scatters[[v]]
    inverse <- if (length(free) > 0) solve(M[free, free]) else matrix(0, 0, 0)
    slopes <- inverse %*% M[free, held, drop = FALSE]
    rest <- M[held, held, drop = FALSE] - M[held, free, drop = FALSE] %*% slopes
    fill <- vapply(held[-1], function(u) -rowSums(phi[, , v] * phi[, , u]), numeric(draws))
    shape <- (3 + rows[v] - 1 + length(free)) / 2
    pull <- rowSums((fill %*% rest[-1, -1, drop = FALSE]) * fill)
    rate <- shape * rest[1, 1] / (shape + sqrt(shape^2 + rest[1, 1] * pull))
    square <- stats::rgamma(draws, shape, rate)
    x <- cbind(sqrt(square), fill / sqrt(square))
    logs <- logs + lgamma(shape) - shape * log(rate) + rate * square - log(2) -
      rowSums((x %*% rest) * x) / 2 + c(determinant(2 * pi * inverse)$modulus) / 2
    phi[, v, held] <- x
    if (length(free) > 0) {
      noise <- matrix(stats::rnorm(draws * length(free)), draws)
      phi[, v, free] <- noise %*% chol(inverse) - x %*% t(slopes)
    }
  }
  logs
}

monotone_truth <- function(x, edge_prior = 0.2, draws = 4e4) {
  p <- ncol(x)
  seen <- !is.na(x)
  scatters <- lapply(seq_len(p), function(v) {
    centred_scatter(replace(x, !seen, 0)[seen[, v], ])
  })
  graphs <- all_edge_sets(p)
  evidence <- function(g, draws) {
    adj <- replace(matrix(0, p, p), upper.tri(diag(p)), graphs[g, ])
    found <- mean_of_logs(monotone_weights(adj, scatters, colSums(seen), draws))
    found - c(gwishart::gwish_const(adj + t(adj)), 0)
  }
  found <- vapply(seq_len(nrow(graphs)), evidence, numeric(2), draws = 500)
  # A first look can underrate a graph whose weights are uneven, so a wide net is cast.
  logs <- log(edge_truth(graphs, found, edge_prior)$weights)
  again <- which(found[2, ] > 1e-3 & logs > ifelse(found[2, ] > 0.3, -25, -8))
  found[, again] <- vapply(again, evidence, numeric(2), draws = draws)
  edge_truth(graphs, found, edge_prior)
}

# The conjugate regression of column `v` on column 3, or on nothing: its log evidence, and draws of
# its slope and variance with their log prior density.
cohort_regression <- function(x, v, on_third, draws) {
  rows <- !is.na(x[, v])
  S <- diag(2) + centred_scatter(x[rows, c(v, 3)])
  left <- S[1, 1] - on_third * S[1, 2]^2 / S[2, 2]
  shape <- c(0, sum(rows) - 1) / 2 + (3 + on_third) / 2
  variance <- left / stats::rchisq(draws, 2 * shape[2])
  slope <- on_third * stats::rnorm(draws, S[1, 2] / S[2, 2], sqrt(variance / S[2, 2]))
  list(
    evidence = diff(lgamma(shape)) - shape[2] * log(left) - on_third * log(S[2, 2]) / 2,
    slope = slope, variance = variance, prior = regression_prior(variance, list(slope)[on_third])
  )
}

regression_prior <- function(variance, slopes) {
  variance <- pmax(variance, 1e-100)
  normals <- lapply(slopes, stats::dnorm, sd = sqrt(variance), log = TRUE)
  precision <- stats::dchisq(1 / variance, 3 + length(slopes), log = TRUE)
  Reduce(`+`, normals, precision - 2 * log(variance))
}

# Columns 1 and 2 are never seen together, and column 3 is complete. With the edge 1 - 2, one is
# a regression on the other; the data see only what that implies for its regression on column 3.
cohort_truth <- function(x, edge_prior = 0.2, draws = 2e5) {
  evidence <- function(edges) {
    if (edges[1] == 0) {
      parts <- lapply(1:2, function(v) cohort_regression(x, v, edges[v + 1] == 1, 1)$evidence)
      return(c(parts[[1]] + parts[[2]], 0))
    }
    links <- sum(edges[2:3])
    v <- if (edges[2] > edges[3]) 2 else 1
    child <- cohort_regression(x, v, links > 0, draws)
    parent <- cohort_regression(x, 3 - v, links > 0, draws)
    reach <- sqrt(child$variance / parent$variance)
    slope <- if (links == 1) child$slope / parent$slope else reach * stats::runif(draws, -1, 1)
    slopes <- list(slope, child$slope - slope * parent$slope)[seq_len(max(links, 1))]
    logs <- regression_prior(child$variance - slope^2 * parent$variance, slopes) - child$prior +
      log(if (links == 1) 1 / abs(parent$slope) else 2 * reach)
    mean_of_logs(logs) + c(child$evidence + parent$evidence, 0)
  }
  graphs <- all_edge_sets(3)
  edge_truth(graphs, apply(graphs, 1, evidence), edge_prior)
}

# The copula on two columns. The second is continuous, with so many rows that its normal scores are
# its latent values. The first is binary or has no ties. The correlation has density sqrt(1 - r^2).
copula_pair_truth <- function(x, edge_prior = 0.2, draws = 4000) {
  seen <- !is.na(x[, 1])
  y <- x[seen, 1]
  scores <- stats::qnorm((rank(x[, 2]) - 0.5) / nrow(x))[seen]
  likelihood <- if (anyDuplicated(y)) {
    binary_likelihood(y, scores)
  } else {
    rank_likelihood(y, scores, draws)
  }
  grid <- seq(-0.995, 0.995, by = 0.01)
  found <- vapply(grid, likelihood, numeric(2))
  logs <- found[1, ] + log(sqrt(1 - grid^2) * 4 / pi)
  error <- stats::weighted.mean(found[2, ], exp(logs - max(logs)))
  edge_truth(all_edge_sets(2), cbind(likelihood(0), c(mean_of_logs(logs)[1], error)), edge_prior)
}

# The chance that the largest latent value of the lower level is below all those of the higher.
binary_likelihood <- function(y, scores) {
  cuts <- seq(-4, 4, by = 0.02)
  low <- y == min(y)
  function(r) {
    z <- outer(-r * scores, cuts, `+`) / sqrt(1 - r^2)
    below <- stats::pnorm(z * ifelse(low, 1, -1), log.p = TRUE)
    hazard <- colSums(exp(stats::dnorm(z, log = TRUE) - below)[low, , drop = FALSE])
    c(mean_of_logs(colSums(below) + log(hazard))[1] - log(1 - r^2) / 2, 0)
  }
}

# Hoeffding's formula: the mean likelihood ratio of sorted normal samples. Only their shape is
# drawn; their location and their length are integrated out.
rank_likelihood <- function(y, scores, draws) {
  m <- length(y)
  shapes <- scale(apply(matrix(stats::rnorm(m * draws), m), 2, sort)) / sqrt(m - 1)
  centred <- scores[order(y)] - mean(scores)
  products <- drop(centred %*% shapes)
  lengths <- sqrt(stats::qchisq(stats::ppoints(200), m - 1))
  function(r) {
    slope <- r / sqrt(1 - r^2)
    # A sample's length is integrated on a grid, which is moved to where its weight lies.
    shift <- slope * mean(products) / 2
    long <- pmax(lengths + shift, 1e-9)
    tilt <- (m - 2) * log(long / lengths) - (long^2 - lengths^2) / 2
    knots <- seq(min(products), max(products), length.out = 20)
    at_knots <- vapply(knots, function(t) mean_of_logs(tilt + slope * t * long)[1], 0)
    logs <- stats::spline(knots, at_knots, xout = products)$y
    mean_of_logs(logs - slope^2 * sum(centred^2) / 2)
  }
}
