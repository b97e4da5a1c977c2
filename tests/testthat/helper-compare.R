log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))

# The model of `gwish_compare()` on two variables with correlations `r`, by numerical integration.
# With the two scales integrated out, a group's likelihood of the correlation rho is Fisher's,
# (1 - rho^2)^(df / 2) times the integral of (cosh(w) - rho r)^-df over w. Also gives the posterior
# mean of each group's correlation, as `partial`.
integrate_two <- function(r, n, edge = 1 / 3, differs = 0.5, scale = 0.15, delta = 3) {
  df <- n - 1
  sigma <- scale / sqrt(2)
  step <- min(sigma, (1 - r^2) / sqrt(n)) / 3
  rho <- seq(step / 2, 1, by = step)
  rho <- c(-rev(rho), rho)
  log_likelihood <- vapply(seq_along(r), function(g) {
    of <- function(rho) {
      w <- sinh(seq(0.025, 5, by = 0.05)) * sqrt((1 - rho * r[g]) / df[g])
      log_sum(log(cosh(seq(0.025, 5, by = 0.05))) - df[g] * log(cosh(w) - rho * r[g])) +
        log(1 - rho * r[g]) / 2
    }
    power <- df[g] * (1 + (delta - 2) / sum(df))
    power / 2 * log(1 - rho^2) + vapply(rho, of, 0) - of(0)
  }, rho)
  centres <- seq(-1 - 5 * sigma, 1 + 5 * sigma, by = sigma / 3)
  by_centre <- lapply(seq_along(r), function(g) {
    log_likelihood[, g] + outer(rho, centres, stats::dnorm, sigma, log = TRUE) + log(step)
  })
  blurred <- rowSums(vapply(by_centre, function(x) apply(x, 2, log_sum), centres))
  common <- rowSums(log_likelihood)
  constant <- log(2 * sqrt(pi)) + lgamma((delta + 1) / 2) - lgamma(delta / 2)
  logs <- c(log_sum(common) + log(step), log_sum(blurred) + log(sigma / 3))
  weights <- log(edge * c(1 - differs, differs) * prior_multiple(delta)) + logs - constant
  probs <- exp(weights - log_sum(c(log(1 - edge), weights)))
  mean_of <- function(values, logs) sum(values * exp(logs - log_sum(logs)))
  own <- vapply(by_centre, function(x) mean_of(apply(x, 2, mean_of, values = rho), blurred), 0)
  list(
    edge = sum(probs), differs = probs[2], log_bf = logs[2] - logs[1],
    partial = probs[1] * mean_of(rho, common) + probs[2] * own
  )
}

correlations_of_two <- function(r) {
  stats::setNames(lapply(r, function(r) matrix(c(1, r, r, 1), 2)), letters[seq_along(r)])
}

# A precision matrix with a unit diagonal: a ring with partial correlations of 0.15 to 0.3, and some
# chords of either sign.
ring_precision <- function(p) {
  K <- matrix(0, p, p)
  K[cbind(seq_len(p), seq_len(p) %% p + 1)] <- -rep_len(c(0.15, 0.3, 0.225), p)
  from <- seq(1, p - 3, by = 2)
  K[cbind(from, from + 3)] <- rep_len(c(0.2, -0.15), length(from))
  K + t(K) + diag(p)
}

rows_of_precision <- function(K, n) {
  x <- matrix(stats::rnorm(n * nrow(K)), n) %*% chol(solve(K))
  `colnames<-`(x, paste0("x", seq_len(nrow(K))))
}

without_edges <- function(K, pairs) {
  replace(K, rbind(pairs, pairs[, 2:1]), 0)
}

# Of the `p` x `p` matrices with a unit diagonal whose upper triangles are the rows of `x`.
log_determinants <- function(x, p) {
  P <- matrix(as.list(diag(p)), p)
  P[upper.tri(P)] <- lapply(seq_len(ncol(x)), function(e) x[, e])
  log_det <- 0
  for (k in seq_len(p)) {
    log_det <- log_det + log(pmax(P[[k, k]], 0))
    for (e in which(row(P) > k & row(P) <= col(P))) {
      P[[e]] <- P[[e]] - P[[k, row(P)[e]]] * P[[k, col(P)[e]]] / P[[k, k]]
    }
  }
  log_det
}

# The model of `gwish_compare()` on a few variables, by the plainest Metropolis sampler, with many
# chains side by side. Every pair always has a centre and departures; where its link does not use
# them, they have the laws U(-1.5, 1.5) and N(0, sigma^2). `R` is a list of correlation matrices.
sample_plainly <- function(R, n, edge, differs, scale, chains = 1000, sweeps = 150, delta = 3) {
  p <- nrow(R[[1]])
  pairs <- which(upper.tri(diag(p)), arr.ind = TRUE)
  m <- nrow(pairs)
  df <- n - 1
  sigma <- scale / sqrt(2)
  log_constants <- vapply(seq_len(2^m) - 1, function(code) {
    graph <- matrix(0, p, p)
    graph[pairs] <- as.integer(intToBits(code))[seq_len(m)]
    c(gwish_const(graph + t(graph), delta))
  }, 0)
  log_links <- log(c(1 - edge, 3 * prior_multiple(delta) * edge * c(1 - differs, differs)))
  entries <- function(s, g) (s$link > 0) * s$centre + (s$link == 2) * s[[paste0("d", g)]]
  log_group <- function(s, g) {
    x <- entries(s, g)
    a <- exp(s[[paste0("a", g)]])
    log_det <- log_determinants(x, p)
    trace <- rowSums(a^2) + 2 * c((x * a[, pairs[, 1]] * a[, pairs[, 2]]) %*% R[[g]][pairs])
    df[g] * ((1 + (delta - 2) / sum(df)) * log_det / 2 + rowSums(log(a)) - trace / 2) -
      rowSums(s[[paste0("d", g)]]^2) / 2 / sigma^2
  }
  log_density <- function(s) {
    rowSums(vapply(seq_along(R), log_group, numeric(chains), s = s)) +
      rowSums(matrix(log_links[s$link + 1], chains)) + log(rowSums(abs(s$centre) > 1.5) == 0) -
      log_constants[1 + (s$link > 0) %*% 2^(seq_len(m) - 1)]
  }
  s <- list(link = matrix(0, chains, m), centre = matrix(0, chains, m))
  s[paste0("d", seq_along(R))] <- list(matrix(0, chains, m))
  s[paste0("a", seq_along(R))] <- list(matrix(0, chains, p))
  present <- log_density(s)
  sums <- 0
  for (sweep in seq_len(sweeps)) {
    for (name in c(names(s), "link", "centre")) {
      for (j in seq_len(ncol(s[[name]]))) {
        new <- s
        new[[name]][, j] <- if (name == "link") {
          sample(0:2, chains, TRUE)
        } else {
          s[[name]][, j] + stats::rnorm(chains) * if (name == "centre") 0.4 else 0.25
        }
        proposed <- log_density(new)
        taken <- which(proposed - present > -stats::rexp(chains))
        s[[name]][taken, j] <- new[[name]][taken, j]
        present[taken] <- proposed[taken]
      }
    }
    if (sweep > sweeps / 3) {
      partial <- vapply(seq_along(R), function(g) -colMeans(entries(s, g)), numeric(m))
      sums <- sums + cbind(colMeans(s$link > 0), colMeans(s$link == 2), partial, 1)
    }
  }
  means <- sums / sums[1, ncol(sums)]
  list(edge = means[, 1], differs = means[, 2], partial = means[, 2 + seq_along(R)])
}

rows_of_covariance <- function(V, n) {
  rows_of_precision(solve(V), n)
}

# Persons with their own means and their own networks, which scatter about `V` as the covariances of
# `spread` rows do.
persons_of <- function(V, persons, rows, spread = 15) {
  do.call(rbind, lapply(seq_len(persons), function(id) {
    own <- stats::rWishart(1, spread, V / spread)[, , 1]
    data.frame(id, rows_of_covariance(own, rows) + rep(stats::rnorm(nrow(V)), each = rows))
  }))
}

# The same `n` persons at two times, with these precision matrices, and the correlation `r` between
# their two rows.
two_waves <- function(K1, K2, n, r) {
  first <- matrix(stats::rnorm(n * nrow(K1)), n)
  second <- r * first + sqrt(1 - r^2) * stats::rnorm(length(first))
  x <- rbind(first %*% chol(solve(K1)), second %*% chol(solve(K2)))
  data.frame(id = seq_len(n), wave = rep(1:2, each = n), x)
}

expect_within <- function(x, y, most) {
  testthat::expect_lte(max(abs(x - y)), most)
}

# A `bound` on a log Bayes factor lies between zero and the `truth`.
expect_right_or_bound <- function(log_bf, bound, truth, most) {
  expect_within(log_bf, if (bound) truth / 2 else truth, if (bound) abs(truth) / 2 else most)
}

words_of <- function(x, ...) gsub(" +", " ", paste(capture.output(print(x, ...)), collapse = " "))
