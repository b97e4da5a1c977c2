# The permutation test of a comparison. Its statistic is the log Bayes factor of one short chain,
# which is the same function of the rows for the true groups and for each shuffle of them. So its
# noise costs a little power, and leaves the test exact.

PERMUTED_SWEEPS <- 100
MOST_PERMUTATIONS <- 1e6

# A shuffle that leaves a group unreadable, as with a column all missing, is drawn again so often.
SHUFFLE_TRIES <- 200L

# The Gibbs passes that order the ties of ordinal columns.
TIE_PASSES <- 20L

# The numbers that are passed to Rust at once.
PERMUTED_VALUES <- 1e7

check_permutations <- function(permutations, has_rows) {
  if (!is_number(permutations) || permutations != round(permutations) || permutations < 0 ||
    permutations > MOST_PERMUTATIONS) {
    abort_argument("permutations", "a whole number from 0 to a million, such as 999", permutations)
  }
  if (permutations > 0 && !has_rows) {
    abort("`permutations` shuffles the rows between the groups, so it needs `data` and `group`.")
  }
}

# `read` is from `read_groups()`, and `fit` is its result.
permutation_p_value <- function(read, fit, permutations, settings) {
  settings[c("chains", "tol", "effort", "iter")] <- list(1, 0.1, 1, PERMUTED_SWEEPS)
  problem <- fit$state$setup$problem
  problem$data["groups"] <- list(NULL)
  with_stream(settings$seed, {
    study <- exchangeable_study(read, fit)
    study$inflation <- fit$inflation
    # NA stands for the true groups.
    seeds <- c(NA, sample.int(.Machine$integer.max, permutations))
  })
  shares <- max(1, 4 * count_workers())
  shares <- unname(split(seeds, ceiling(seq_along(seeds) * shares / length(seeds))))
  jobs <- lapply(shares, function(seeds) list(study, read$group, problem, settings, seeds))
  statistics <- unlist(map_workers("permuted_statistics", jobs))
  mean(statistics >= statistics[1L])
}

# The study, with rows that have one law if the networks are equal. So they lose their group's means
# and variances. For the copula they are latent values, and `margins` has each group's sorted
# levels.
exchangeable_study <- function(read, fit) {
  study <- read$study
  study$rules[c("model", "checks")] <- list(fit$model, FALSE)
  rows <- if (fit$model == "copula") {
    study$margins <- lapply(read$samples, function(x) lapply(x$columns, \(x) sort(as.double(x))))
    partial <- rowSums(fit$partial * rep(fit$n / sum(fit$n), each = fit$p^2), dims = 2L)
    lapply(read$samples, latent_rows, solve(stats::cov2cor(solve(2 * diag(fit$p) - partial))))
  } else {
    lapply(read$samples, standard_rows)
  }
  x <- do.call(rbind, rows)[order(order(read$group)), , drop = FALSE]
  study$columns[] <- lapply(seq_len(fit$p), function(j) x[, j])
  if (!is.null(study$by_row$weights)) {
    study$by_row$weights <- stats::ave(study$by_row$weights, read$group, FUN = kish_weights)
  }
  study
}

# The rows of a sample with mean 0 and variance 1, less what its covariates explain, and with NA in
# the gaps.
standard_rows <- function(sample) {
  x <- column_matrix(if (is.null(sample$residuals)) sample$columns else sample$residuals)
  w <- if (is.null(sample$by_row$weights)) 1 else kish_weights(sample$by_row$weights)
  x <- x - rep(colSums(w * x, na.rm = TRUE) / colSums(w * !is.na(x)), each = nrow(x))
  x / rep(sample$spread, each = nrow(x))
}

# A draw of the latent values behind a sample of ranks, at the thresholds that its margins suggest.
latent_rows <- function(sample, K) {
  bound <- function(ties, less, default) {
    of <- function(x) (rank(as.double(x), "keep", ties) - less) / sum(!is.na(x))
    z <- stats::qnorm(vapply(sample$columns, of, numeric(sample$n)))
    replace(z, is.na(z), default)
  }
  lower <- bound("min", 1, -Inf)
  upper <- bound("max", 0, Inf)
  latent <- stats::qnorm((stats::pnorm(lower) + stats::pnorm(upper)) / 2)
  for (pass in seq_len(TIE_PASSES)) {
    latent <- redraw_within(latent, K, lower, upper)
  }
  replace(latent, lower == -Inf & upper == Inf, NA)
}

permuted_statistics <- function(study, group, problem, settings, seeds) {
  each <- length(study$columns) * (study$n + nlevels(group) * length(study$columns))
  batches <- split(seeds, (seq_along(seeds) - 1L) %/% max(4, PERMUTED_VALUES %/% each))
  unlist(lapply(unname(batches), function(seeds) {
    problems <- lapply(seeds, function(seed) {
      problem$data$groups <- if (is.na(seed)) {
        regrouped_data(study, group)
      } else {
        with_stream(seed, shuffled_data(study, group))
      }
      problem
    })
    native(rs_compare_many(problems, settings, settings$threads))
  }))
}

shuffled_data <- function(study, group) {
  for (try in seq_len(SHUFFLE_TRIES)) {
    shuffled <- shuffled_groups(group, study$by_row$id)
    data <- tryCatch(regrouped_data(study, shuffled), gwish_error = identity)
    if (!inherits(data, "gwish_error")) {
      return(data)
    }
  }
  abort(
    "`permutations` cannot be made, as nearly every shuffle leaves a group that cannot be read. %s",
    conditionMessage(data)
  )
}

# Latent values are cut into the levels of their new group, in its shares. So each group keeps its
# thresholds, and with them the information that its rows hold.
regrouped_data <- function(study, group) {
  rows <- split(seq_len(study$n), group)
  for (g in seq_along(study$margins)) {
    study$columns[] <- Map(study$columns, study$margins[[g]], f = function(x, levels) {
      place <- rank(x[rows[[g]]], "keep", "first") - 0.5
      replace(x, rows[[g]], levels[ceiling(place * length(levels) / sum(!is.na(place)))])
    })
  }
  group_data(group_samples(study, group), study$inflation)
}
