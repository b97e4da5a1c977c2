# Rows that are not independent: several for a person, copies, stacked imputations. These are the
# searches behind input-checks.R.

# A few columns tell as much of the rows as all do.
PROBED_COLUMNS <- 20L

PERSON_HEADER <- paste0(
  "(?i:(^|[._ ])(([psu]|user|record|person|patient|subj(ect)?|participant|respondent)?id|",
  "subj(ect)?|participant|person|patient|respondent)([._ ]?(id|no|nr|num|number|code))?$|^id[._ ])",
  "|[a-z]I[Dd]$"
)

# A column with fewer values may be an item, unless they are laid out by design.
LEAST_PERSONS <- 8L

# How the values of `x` group the rows, or NULL if they hardly repeat. `codes` number the values in
# their order; `designed` says that each has one run of rows, or that all have as many.
row_groups <- function(x) {
  x <- as.double(if (is.character(x)) factor(x) else unclass(x))
  repeats <- function(value) sum(x == value, na.rm = TRUE) > 1L
  if (is.na(Position(repeats, x[evenly(length(x), 5L)]))) {
    return(NULL)
  }
  values <- sort(unique(x))
  codes <- match(x, values)
  sizes <- tabulate(codes, length(values))
  if (length(values) >= 3L && sum(sizes) >= 1.25 * length(values)) {
    in_runs <- sum(diff(codes) != 0, na.rm = TRUE) < length(values)
    list(
      codes = codes, sizes = sizes, whole = all(values == round(values)), in_runs = in_runs,
      designed = in_runs || all(sizes == sizes[1L])
    )
  }
}

# A variable that the table's class, or its own name, shows to be an identifier with repeats.
find_identifier <- function(study) {
  names <- names(study$columns)
  grouping <- which(names %in% study$marks$groups)
  for (j in c(grouping, headed(PERSON_HEADER, names, ignore_case = FALSE))) {
    groups <- row_groups(study$columns[[j]])
    if (j %in% grouping || is_identifier(groups)) {
      seen <- stats::na.omit(study$columns[[j]])
      repeats <- repeats_in_groups(study$columns[[j]], study$by_row$group)
      return(in_columns(j, name = names[j], count = length(unique(seen)), repeats = repeats))
    }
  }
}

is_identifier <- function(groups) {
  !is.null(groups) && (groups$designed || groups$whole && length(groups$sizes) >= LEAST_PERSONS)
}

# A variable or a covariate of any name whose values each have their own level in other columns.
find_clusters <- function(sample) {
  if (sample$p < 2L) {
    return(NULL)
  }
  candidates <- c(sample$columns, as.list(sample$by_row$covariates))
  candidates[lengths(candidates) != sample$n] <- list(NA)
  groups <- lapply(candidates, row_groups)
  plausible <- which(vapply(groups, is_identifier, NA))
  # Persons have about as many rows as each other, unlike the values of a count.
  unevenness <- function(x) {
    if (x$designed) 0 else stats::sd(x$sizes) / mean(x$sizes) + 2 * mean(x$sizes == 1L)
  }
  uneven <- vapply(groups[plausible], unevenness, 0)
  for (j in first_of(plausible[order(uneven)][sort(uneven) < 1.2], 4L)) {
    others <- setdiff(seq_len(sample$p), j)
    x <- probe(adjusted_columns(sample)[others], columns = PROBED_COLUMNS)
    clustered <- sum(differs_by_group(x, groups[[j]]$codes))
    if (clustered >= max(2, ncol(x) / 3)) {
      name <- c(search_names(sample), names(sample$by_row$covariates))[j]
      unnamed <- j <= sample$p && is.null(sample$names)
      return(list(
        columns = unname(j[j <= sample$p]), name = name, count = length(groups[[j]]$sizes),
        unnamed = unnamed
      ))
    }
  }
}

# For each column of `x`, whether its means by `codes` differ by far more than chance, and as much
# between neighbouring codes as between any: the effect of an age or a dose is smooth.
differs_by_group <- function(x, codes) {
  vapply(seq_len(ncol(x)), function(j) {
    seen <- is.finite(x[, j]) & !is.na(codes)
    y <- x[seen, j] - mean(x[seen, j])
    sums <- rowsum(cbind(rep(1, length(y)), y), codes[seen])
    count <- nrow(sums)
    if (count < 5L || length(y) < count + 10L) {
      return(FALSE)
    }
    sizes <- sums[, 1L]
    means <- sums[, 2L] / sizes
    between <- sum(sizes * means^2) / (count - 1)
    within <- (sum(y^2) - (count - 1) * between) / (length(y) - count)
    # Without a trend, each of these terms has the expectation of `between`.
    rough <- mean(diff(means)^2 / (1 / sizes[-1L] + 1 / sizes[-count]))
    chance <- stats::qf(1e-4, 2 * (count - 1) / 3, length(y) - count, lower.tail = FALSE)
    # The share of the variance that lies between groups must matter, too.
    isTRUE(rough > between / 2 && rough > within * max(chance, 1 + 0.05 * mean(sizes)))
  }, NA)
}

# Fewer columns than this do not make a run.
LEAST_ALIKE <- 3L

# Rows that are like the next, and not like those further off: persons without their identifier. A
# sorted table is not such, as its rows stay alike over long stretches.
find_runs <- function(sample) {
  n <- sample$n
  if (n < 60L || sample$rules$model == "auto" || !is.null(sample$id_given)) {
    return(NULL)
  }
  table <- probe(adjusted_columns(sample), columns = PROBED_COLUMNS)
  far <- n %/% 8L
  rows <- evenly(n - far, 2000L)
  at <- function(lag) table[rows + lag, , drop = FALSE]
  x <- at(0L)
  following <- at(1L)
  # Half the mean square of a difference is the variance times 1 less the correlation.
  means <- function(y) .colMeans(y, length(rows), ncol(table), na.rm = TRUE)
  variance <- means((x - rep(means(x), each = length(rows)))^2)
  distant <- means((x - at(far))^2) / 2
  likeness <- 1 - means((x - following)^2) / 2 / pmin.int(distant, variance)
  chance <- 4 / sqrt(length(rows) * means(!is.na(x)))
  alike <- likeness > pmax.int(0.25, chance) & distant > 0.7 * variance
  if (sum(alike, na.rm = TRUE) < LEAST_ALIKE) {
    return(NULL)
  }
  # Columns that count up within blocks, and rows that are sorted by their answers, are by design.
  steps <- sign(following - x)
  drifts <- abs(colSums(steps, na.rm = TRUE)) > 0.3 * colSums(abs(steps), na.rm = TRUE)
  sorted <- mean(rowSums(steps != 0, na.rm = TRUE) == 0) > 0.8
  alike <- which(alike & !drifts)
  if (!sorted && length(alike) >= max(LEAST_ALIKE, 0.6 * sum(!drifts))) {
    c(in_columns(evenly(sample$p, PROBED_COLUMNS)[alike]), order_context(sample))
  }
}

# What the call has done already about rows that are like the next, and what is left to do.
order_context <- function(sample) {
  list(counted = sample$rules$model == "auto", persons = !is.null(sample$id_name))
}

order_cure <- function(finding) {
  allowed <- "The default `model` of `gwish_search()` and `gwish_bf()` allows for that. "
  persons <- paste(
    "If a column `id` says whose each row is, pass `covariates = ~ factor(id)` for the network",
    "within persons."
  )
  c(if (!finding$counted) allowed, if (!finding$persons) persons)
}

# What mice, SPSS, SAS, Stata and others call the number of an imputation, and of a row within it.
IMPUTATION_HEADER <- "^(X?[._]+imp|X?_mi_m|X?_mj|X?_?imputation([._]?(number|no|nr))?_?)$"
IMPUTED_ROW_HEADER <- "^(X?[._]+id|X?_mi_id)$"

# What people call it. These may also be measurements, so each number must have as many rows.
LOOSE_IMPUTATION_HEADER <- "^(imp|impute|mi)([._]?(id|no|nr|num|number|set))?$"

imputation_columns <- function(columns) {
  sure <- headed(IMPUTATION_HEADER, names(columns))
  for (j in c(sure, headed(LOOSE_IMPUTATION_HEADER, names(columns)))) {
    sizes <- tabulate(match(columns[[j]], unique(columns[[j]])))
    even <- length(sizes) > 2L && all(sizes == sizes[1L], sizes >= 10L)
    if (even || j %in% sure && length(sizes) > 1L) {
      return(c(j, headed(IMPUTED_ROW_HEADER, names(columns))))
    }
  }
}

find_imputations <- function(columns) {
  marks <- imputation_columns(columns)
  in_columns(marks, count = length(unique(columns[[marks[1L]]])))
}

# Blocks of rows, one below another, that agree in most cells.
find_stacked <- function(study) {
  n <- study$n
  counts <- 2:200
  counts <- rev(counts[n %% counts == 0L & n / counts >= 10L])
  table <- column_matrix(study$columns[evenly(length(study$columns), PROBED_COLUMNS)])
  for (count in counts) {
    size <- n %/% count
    rows <- evenly(n - size - 1L, 200L)
    at <- function(lag) table[rows + lag, , drop = FALSE]
    x <- at(0L)
    same <- x == at(size)
    if (!isTRUE(mean(same, na.rm = TRUE) > 0.3)) {
      next
    }
    agree <- colMeans(same, na.rm = TRUE)
    # Chance agreement is that of the row after.
    chance <- colMeans(x == at(size + 1L), na.rm = TRUE)
    copied <- (agree - chance > 0.4 * (1 - chance))[which(chance < 0.95)]
    beyond_chance <- mean(agree - chance, na.rm = TRUE) * sqrt(sum(!is.na(same))) > 4
    if (length(copied) > 1L && isTRUE(mean(copied) >= 0.75 && beyond_chance)) {
      return(list(count = count, size = size))
    }
  }
}

# Copies of rows, in any order. Items repeat rows by chance, but then rows that agree in all other
# columns often differ in the last.
find_copied_rows <- function(study) {
  numbering <- unlist(lapply(study$findings, function(f) if (f$kind == "row_numbers") f$columns))
  places <- setdiff(seq_along(study$columns), numbering)
  columns <- study$columns[places[evenly(length(places), 2L * PROBED_COLUMNS)]]
  filled <- !Reduce(`&`, lapply(columns, is.na))
  if (length(columns) < 2L || sum(filled) < 20L) {
    return(NULL)
  }
  codes <- list()
  pattern <- 0
  for (x in columns) {
    x <- unclass(x)[filled]
    codes <- c(codes, list(match(x, x)))
    pattern <- refine(pattern, codes[[length(codes)]])
    if (mean(pattern != seq_along(pattern)) < 0.1) {
      return(NULL)
    }
  }
  sizes <- tabulate(pattern)
  sizes <- sizes[sizes > 0L]
  multiplied <- all(length(sizes) >= 20L, min(sizes) > 1L, sizes %% min(sizes) == 0L)
  if (multiplied || agree_beyond_chance(codes)) {
    list(copies = length(pattern) - length(sizes), firm = length(pattern) >= 1.5 * length(sizes))
  }
}

# For each row, the first that has the same `pattern` and the same `codes`.
refine <- function(pattern, codes) {
  both <- pattern * (length(codes) + 1) + codes
  match(both, both)
}

# Rows do not agree by chance in this many `columns`, in each of which two rows have at most this
# `chance` of agreeing.
FINE <- list(columns = 4L, chance = 0.02)

agree_beyond_chance <- function(codes) {
  chance <- vapply(codes, function(x) sum((tabulate(x) / length(x))^2), 0)
  if (sum(chance < FINE$chance) >= FINE$columns) {
    return(TRUE)
  }
  settled <- function(j) {
    rest <- Reduce(refine, codes[-j], 0)
    classes <- sum(tabulate(rest) > 1L)
    split <- length(unique(rest[codes[[j]] != codes[[j]][rest]]))
    classes - split > (0.72 + 0.35 * chance[j]) * (classes + 2)
  }
  is.na(Position(Negate(settled), first_of(order(chance), 3L)))
}
