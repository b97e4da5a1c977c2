# Part of `make honesty`: is a search that says "Converged" right? COUNT seeded hard cases of up to
# six variables are held to enumeration, alone and as copies side by side in a larger problem.
# Fails if 1% or more converge with a miss above 0.03 plus three errors, or under 90% converge; or
# if 0.5% of the bounds on Bayes factors fail, or 0.5% of their estimates miss by 1 in the log.

source("bench/common.R")

PRIORS <- c(0.5, 0.2, 0.2, 0.02, 1e-3, 1e-6, 1e-10, 1e-15, 1e-20)

# Each gives the correlations of `p` variables. `border` is the correlation at which an edge's
# evidence just pays for its prior, where a search has the most to decide.
KINDS <- list(
  # One variable needs one of several near twins.
  rivals = function(p, border) {
    twins <- 1 - 10^stats::runif(1, -3, -0.7)
    tie <- min(border * stats::runif(1, 0.9, 2.5), 0.95) * sqrt(twins)
    tcrossprod(c(tie / sqrt(twins), rep(sqrt(twins), p - 1)))
  },
  # Pairs of near twins, which are tied to each other.
  twins = function(p, border) {
    pair <- (seq_len(p) + 1) %/% 2
    ties <- stats::toeplitz(min(border * stats::runif(1, 0.8, 2), 0.9)^(0:2))
    ties[pair, pair] * (1 - 10^stats::runif(1, -3, -1))
  },
  chain = function(p, border) stats::toeplitz((1 - 10^stats::runif(1, -2.5, -0.3))^(0:(p - 1))),
  factor = function(p, border) tcrossprod(sqrt(1 - 10^stats::runif(p, -2.5, -0.3))),
  # Strong edges, and weak ones that close their cycles.
  graph = function(p, border) {
    size <- ifelse(stats::runif(p^2) < 0.4, 1, border * stats::runif(p^2, 0, 2))
    ties <- matrix(size * sample(c(-1, 0, 1), p^2, TRUE), p) * upper.tri(diag(p))
    ties <- ties + t(ties)
    least <- min(eigen(ties, only.values = TRUE)$values)
    stats::cov2cor(solve(ties + diag(10^stats::runif(1, -2, 0) - least, p)))
  }
)

hard_case <- function(seed) {
  set.seed(seed)
  p <- sample(3:6, 1, prob = c(5, 7, 7, 1))
  n <- round(10^stats::runif(1, 1.3, 6))
  prior <- sample(PRIORS, 1)
  kind <- sample(names(KINDS), 1)
  sigma <- KINDS[[kind]](p, sqrt(-expm1((2 * stats::qlogis(prior) - log(n)) / n)))
  diag(sigma) <- 1
  S <- (n - 1) * stats::cov2cor(stats::rWishart(1, n - 1, sigma)[, , 1])
  exact <- suppressWarnings(
    gwishart::gwish_posterior(S = S, n = n, D = NULL, edge_prior = prior, threads = 1)
  )
  list(
    kind = kind, p = p, n = n, prior = prior, S = S, probs = exact$edge_probs, seed = seed,
    log_bf = exact_log_odds(exact$graphs, p) - stats::qlogis(prior)
  )
}

# Of each edge, from a table of all `graphs`. Its probability has too few digits for them.
exact_log_odds <- function(graphs, p) {
  weight <- graphs$log_evidence + graphs$log_prior
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  log_odds <- matrix(NA_real_, p, p)
  upper <- upper.tri(log_odds)
  log_odds[upper] <- vapply(paste0(row(log_odds), "-", col(log_odds))[upper], function(edge) {
    has <- grepl(edge, graphs$edges, fixed = TRUE)
    log_sum(weight[has]) - log_sum(weight[!has])
  }, 0)
  log_odds
}

# The numbers of Bayes factors of each kind in a `fit`, and of those that are wrong.
count_factors <- function(fit, exact) {
  known <- !is.na(exact)
  log_bf <- fit$edge_log_bf[known]
  bound <- fit$edge_bound[known]
  excess <- log_bf - exact[known]
  estimate <- !bound & !is.na(log_bf)
  list(
    estimates = sum(estimate), missed = sum(abs(excess[estimate]) > 1), bounds = sum(bound),
    failed = sum((sign(log_bf) * excess)[bound] > 0), unknown = sum(is.na(log_bf))
  )
}

# With no edge allowed between the copies, each has the posterior that it has alone.
side_by_side <- function(case, copies) {
  copied <- function(x) kronecker(diag(copies), x)
  case[c("S", "probs")] <- lapply(case[c("S", "probs")], copied)
  case$log_bf <- kronecker(ifelse(diag(copies) == 1, 1, NA), case$log_bf)
  case$edge_prior <- copied(matrix(case$prior, case$p, case$p))
  case$p <- case$p * copies
  case
}

examine_search <- function(case) {
  prior <- if (is.null(case$edge_prior)) case$prior else case$edge_prior
  run <- timed(function() {
    suppressWarnings(gwishart::gwish_search(
      S = case$S, n = case$n, D = NULL, edge_prior = prior, seed = case$seed, threads = 1
    ))
  })
  miss <- abs(run$value$edge_probs - case$probs)
  data.frame(
    case[c("seed", "kind", "p", "n", "prior")],
    converged = run$value$converged, miss = max(miss), error = run$value$diagnostics$error,
    wrong = run$value$converged && any(miss > 0.03 + 3 * run$value$edge_error), seconds = run$cpu,
    count_factors(run$value, case$log_bf)
  )
}

examine_all <- function(title, cases) {
  runs <- do.call(rbind, over_cores(cases, examine_search))
  cat(sprintf(
    "\n%s: %d cases, %.1f%% converged, %.1f%% converged and wrong, %.2f s each\n",
    title, nrow(runs), 100 * mean(runs$converged), 100 * mean(runs$wrong), mean(runs$seconds)
  ))
  if (any(runs$wrong | !runs$converged)) {
    show_table("Wrong, or not converged.", runs[runs$wrong | !runs$converged, ])
  }
  counts <- colSums(runs[runs$converged, c("estimates", "missed", "bounds", "failed", "unknown")])
  cat("Bayes factors of the runs that converged:\n")
  print(counts)
  mean(runs$wrong) < 0.01 && mean(runs$converged) >= 0.9 &&
    all(counts[c("missed", "failed")] < 0.005 * counts[c("estimates", "bounds")])
}

show_machine()
count <- as.integer(setting("COUNT", 400))
cases <- over_cores(as.integer(setting("FIRST", 1)) + seq_len(count) - 1L, hard_case)
honest <- c(
  examine_all("Alone", cases),
  examine_all("Six copies", lapply(utils::head(cases, count %/% 4), side_by_side, copies = 6))
)
quit(status = as.integer(!all(honest)))
