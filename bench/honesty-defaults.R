# Part of `make honesty`: at the defaults, does a search find as many false edges as its printout
# expects? Sparse graphs of several sizes, under each of the laws below, with SEEDS data sets of
# each (four times as many for the small ones). FILTER picks laws. Fails if a law's false edges at
# some size are not within a factor of two, and one edge, of the expected number; if 1% of the true
# edges get a Bayes factor below 0.1; or if Gaussian rows lose edges to the treatment.

source("bench/common.R")

SIZES <- data.frame(
  p = c(8L, 8L, 20L, 20L, 50L, 50L, 100L, 100L),
  n = c(50L, 2000L, 100L, 1000L, 60L, 500L, 120L, 2000L)
)

t_rows <- function(df) function(x) x / sqrt(stats::rchisq(nrow(x), df) / df)

# Each takes Gaussian rows to others that have the same graph.
LAWS <- list(
  gaussian = identity, t5 = t_rows(5), t3 = t_rows(3), lognormal = exp,
  three_lognormal = function(x) cbind(exp(x[, 1:3]), x[, -(1:3)]),
  wild = function(x) x * ifelse(seq_len(nrow(x)) %% 50 == 0, 6, 1),
  gaps_t3 = function(x) replace(t_rows(3)(x), stats::runif(length(x)) < 0.05, NA)
)

# As many edges as variables and a quarter, with partial correlations of 0.1 to 0.35 and any sign.
sparse_precision <- function(p) {
  repeat {
    K <- matrix(0, p, p)
    edges <- sample(which(upper.tri(K)), round(1.25 * p))
    K[edges] <- stats::runif(length(edges), 0.1, 0.35) * sample(c(-1, 1), length(edges), TRUE)
    K <- K + t(K) + diag(p)
    if (min(eigen(K, TRUE, TRUE)$values) > 0.1) {
      return(K)
    }
  }
}

examine <- function(case) {
  set.seed(case$seed + 1000 * case$p + case$n)
  K <- sparse_precision(case$p)
  x <- matrix(stats::rnorm(case$n * case$p), case$n) %*% chol(stats::cov2cor(solve(K)))
  x <- LAWS[[case$law]](x)
  search <- function(...) suppressWarnings(gwishart::gwish_search(x, ..., threads = 1))
  run <- timed(search)
  fit <- run$value
  pairs <- upper.tri(K)
  real <- K[pairs] != 0
  found <- function(fit) mean(fit$edge_probs[pairs][real] > 0.5)
  treated <- !is.null(c(fit$treatment$scores, fit$treatment$tails)) || fit$inflation > 1
  plain <- if (treated && case$law == "gaussian") search(model = "gaussian") else fit
  data.frame(
    case[c("law", "p", "n")],
    found = found(fit), false = sum(fit$edge_probs[pairs][!real] > 0.5),
    expected = summary(fit)$expected_false,
    denied = mean(fit$edge_log_bf[pairs][real] < log(0.1), na.rm = TRUE), treated = treated,
    lost = found(plain) - found(fit),
    converged = fit$converged, seconds = run$cpu
  )
}

show_machine()
seeds <- as.integer(setting("SEEDS", 5))
cases <- merge(SIZES, data.frame(law = grep(setting("FILTER", ""), names(LAWS), value = TRUE)))
repeats <- seeds * ifelse(cases$p <= 20, 4, 1)
cases <- cbind(cases[rep(seq_len(nrow(cases)), repeats), ], seed = sequence(repeats))
runs <- do.call(rbind, over_cores(split(cases, seq_len(nrow(cases))), examine))
means <- stats::aggregate(. ~ n + p + law, runs, mean)[names(runs)]
means[names(SIZES)] <- lapply(means[names(SIZES)], as.integer)
show_table("Means; `denied` is the share of true edges with a Bayes factor below 0.1", means)
labels <- with(means, sprintf("%s %d x %d", law, n, p))
near <- with(means, false <= 2 * expected + 1 & expected <= 2 * false + 1)
show_target("False edges within a factor of two, and one edge, of those expected", near, labels)
denied <- stats::weighted.mean(runs$denied, runs$p)
lost <- mean(runs$lost[runs$law == "gaussian"])
cat(sprintf("True edges with a Bayes factor below 0.1: %.2f%%\n", 100 * denied))
cat(sprintf("Share of the edges that Gaussian rows lose to the treatment: %.4f\n", lost))
quit(status = as.integer(!all(near) || denied >= 0.01 || isTRUE(lost > 0.005)))
