# The permutation test of a comparison. Its statistic is the log Bayes factor of one short chain,
# which is the same function of the rows for the true groups and for each shuffle of them. So its
# noise costs a little power, and leaves the test exact.

PERMUTED_SWEEPS <- 100
MOST_PERMUTATIONS <- 1e6

# A shuffle that leaves a group unreadable, as with a constant column, is drawn again so often.
SHUFFLE_TRIES <- 200L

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

# `read` is from `read_groups()`. Number 0 is the true grouping.
permutation_p_value <- function(read, problem, permutations, settings) {
  settings[c("chains", "tol", "effort", "iter")] <- list(1, 0.1, 1, PERMUTED_SWEEPS)
  problem$data$groups <- NULL
  study <- aligned_study(read)
  numbers <- 0:permutations
  shares <- if (has_workers()) min(future::nbrOfWorkers(), MAX_JOBS) else 1
  jobs <- lapply(unname(split(numbers, ceiling((numbers + 1) * shares / length(numbers)))),
    FUN = function(share) list(study, read$group, problem, settings, share)
  )
  statistics <- unlist(map_workers("permuted_statistics", jobs))
  mean(statistics >= statistics[1L])
}

# The study, with no difference in location or scale left between its groups: a shuffle would turn
# that into edges. Ordinal items with few values have neither, and stay as they are.
aligned_study <- function(read) {
  study <- read$study
  study$rules$checks <- FALSE
  rows <- split(seq_len(study$n), read$group)
  if (read$samples[[1L]]$model == "gaussian") {
    x <- do.call(rbind, lapply(read$samples, standard_rows))[order(unlist(rows)), , drop = FALSE]
    study$columns[] <- lapply(seq_len(ncol(x)), function(j) x[, j])
  } else {
    study$rules$model <- "copula"
    study$columns[] <- lapply(study$columns, function(x) {
      x <- as.double(x)
      if (length(unique(x[!is.na(x)])) > FEW_VALUES) stats::ave(x, read$group, FUN = rank_shares) else x
    })
  }
  if (!is.null(study$by_row$weights)) {
    study$by_row$weights <- stats::ave(study$by_row$weights, read$group, FUN = kish_weights)
  }
  study
}

permuted_statistics <- function(study, group, problem, settings, numbers) {
  each <- length(study$columns) * (study$n + nlevels(group) * length(study$columns))
  batches <- split(numbers, (seq_along(numbers) - 1L) %/% max(4, PERMUTED_VALUES %/% each))
  unlist(lapply(unname(batches), function(batch) {
    problems <- lapply(batch, function(number) {
      problem$data$groups <- shuffled_data(study, group, settings$seed, number)
      problem
    })
    native(rs_compare_many(problems, settings, settings$threads))
  }))
}

shuffled_data <- function(study, group, seed, number) {
  if (number == 0L) {
    return(group_data(group_samples(study, group)))
  }
  for (try in seq_len(SHUFFLE_TRIES)) {
    shuffled <- group[native(rs_shuffle(study$n, seed, as.double(number) * SHUFFLE_TRIES + try))]
    samples <- tryCatch(group_samples(study, shuffled), gwish_error = identity)
    if (!inherits(samples, "gwish_error")) {
      return(group_data(samples))
    }
  }
  abort(
    "`permutations` cannot be made, as nearly every shuffle leaves a group that cannot be read. %s",
    conditionMessage(samples)
  )
}
