# A search too short to converge, for tests that are not about its accuracy.
brief_search <- function(data, ..., iter = 40, chains = 2) {
  suppressWarnings(
    gwishart::gwish_search(data, ..., iter = iter, chains = chains),
    classes = "gwish_accuracy"
  )
}

# A measurement, a count, an ordered factor, a logical and a factor of two levels, each with gaps.
mixed_cars <- function() {
  cars <- data.frame(
    mpg = mtcars$mpg, carb = as.integer(mtcars$carb),
    size = factor(mtcars$cyl, c(4, 6, 8), c("small", "medium", "large"), ordered = TRUE),
    manual = mtcars$am == 1, engine = factor(mtcars$vs, 0:1, c("V", "straight"))
  )
  for (j in seq_along(cars)) {
    cars[c(j, 3 * j + 10), j] <- NA
  }
  cars
}

# The posterior probability and the truth of each pair, for `sets` of data drawn from the prior.
# A fifth of the values are missing. For the copula, the others are five-level items. `...` goes to
# the search.
prior_trials <- function(sets, model, p, n, edge_prior = 0.4, ...) {
  upper <- upper.tri(diag(p))
  do.call(rbind, lapply(seq_len(sets), function(seed) {
    graph <- upper * (stats::runif(p^2) < edge_prior)
    covariance <- solve(drop(gwishart::rgwish(1, graph + t(graph), 3)))
    x <- matrix(stats::rnorm(n * p), n) %*% chol(covariance)
    if (model == "copula") {
      x[] <- findInterval(x / rep(sqrt(diag(covariance)), each = n), c(-1.3, -0.6, 0.1, 0.9))
    }
    x[stats::runif(n * p) < 0.2] <- NA
    fit <- brief_search(
      x,
      model = model, edge_prior = edge_prior, D = diag(p), standardize = FALSE, seed = seed,
      threads = 1, ...
    )
    data.frame(
      set = seed, prob = fit$edge_probs[upper], edge = graph[upper], converged = fit$converged
    )
  }))
}

# For bands of probability: the edges expected and found, and their difference in standard errors.
calibration <- function(trials, breaks) {
  bands <- split(trials, cut(trials$prob, breaks, include.lowest = TRUE), drop = TRUE)
  do.call(rbind, Map(function(band, name) {
    # The pairs of one set are not independent.
    excess <- rowsum(band$edge - band$prob, band$set)
    variance <- max(sum(excess^2), sum(band$prob * (1 - band$prob)))
    data.frame(
      band = name, pairs = nrow(band), expected = mean(band$prob), found = mean(band$edge),
      z = sum(excess) / sqrt(variance)
    )
  }, bands, names(bands)))
}
