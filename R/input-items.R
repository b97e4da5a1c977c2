# Items, and the shapes of columns: the searches behind input-checks.R.

# A numeric column looks ordinal with at most this many distinct values, each seen twice on average.
FEW_VALUES <- 10L

find_few_values <- function(sample) {
  if (sample$rules$model != "auto" || sample$model != "gaussian") {
    return(NULL)
  }
  is_few <- function(x) {
    # The first rows settle it for a continuous column.
    length(unique(first_of(x, 50L))) <= FEW_VALUES + 1L &&
      length(unique(x[!is.na(x)])) <= min(FEW_VALUES, sum(!is.na(x)) / 2)
  }
  few <- which(vapply(sample$columns, is_few, NA))
  in_columns(few, names = search_names(sample)[few])
}

# `ordered(x)` without `levels` sorts by the alphabet: "agree" < "disagree" < "neutral". Labels that
# have a number, or are as short as the grades A to F, are likely to sort as they were meant to.
find_alphabetical <- function(columns) {
  is_alphabetical <- function(x) {
    if (!is.ordered(x) || nlevels(x) < 3L) {
      return(FALSE)
    }
    words <- printable(levels(x))
    unmeant <- if (all(is_plain_number(words))) {
      is.unsorted(as.double(words))
    } else {
      !any(matches("[0-9]", words)) && max(nchar(words, "bytes")) > 3L
    }
    unmeant && !is.unsorted(words)
  }
  found <- which(vapply(columns, is_alphabetical, NA))
  names <- filled_names(names(columns))
  in_columns(found, names = names[found], levels = levels(columns[[found[1L]]]))
}

# Rows of weight 0 may be `empty` too.
find_empty_rows <- function(sample) {
  rows <- if (any(sample$empty)) sum(empty_rows(sample$columns)) else 0L
  if (rows > 0L) list(rows = rows)
}

# Branching questionnaires leave pairs that no row has both of.
find_apart <- function(sample) {
  if (!anyNA(sample$values)) {
    return(NULL)
  }
  values <- sample$values
  lacking <- colSums(is.na(values))
  suspects <- which(lacking + max(lacking) >= nrow(values))
  together <- crossprod(!is.na(values[, suspects, drop = FALSE]))
  apart <- which(together == 0 & upper.tri(together), arr.ind = TRUE)
  if (nrow(apart) > 0L) {
    pair <- suspects[apart[1L, ]]
    in_columns(pair, names = search_names(sample)[pair], pairs = nrow(apart))
  }
}

# A rule is no chance if it was kept in rows that would have broken it this often: for each
# question, and in all.
LEAST_UNBROKEN <- c(each = 12, all = 50)

# Follow-up questions that were filled with one value wherever the screening questions ruled them
# out. Both the screening answer and that value are at an end of their scales.
find_skipped <- function(columns) {
  if (length(columns[[1L]]) < LEAST_UNBROKEN[["all"]]) {
    return(NULL)
  }
  places <- evenly(length(columns), 200L)
  x <- probe(columns[places], rows = 2000L)
  ends <- common_ends(x)
  if (length(unique(ends$column)) < 2L) {
    return(NULL)
  }
  at <- x[, ends$column, drop = FALSE] == rep(ends$value, each = nrow(x))
  off <- !is.na(at) & !at
  at <- !is.na(at) & at
  for (gates in gate_sets(ends)) {
    shut <- Reduce(`&`, lapply(seq_len(nrow(gates)), function(i) at[, gates[i, ], drop = FALSE]))
    unexcepted <- crossprod(shut, off) == 0
    unexcepted[cbind(c(col(gates)), c(gates))] <- FALSE
    live <- rowSums(unexcepted) > 0 & colSums(shut) >= LEAST_UNBROKEN[["each"]]
    gates <- gates[, live, drop = FALSE]
    kept <- crossprod(shut[, live, drop = FALSE], at)
    asked <- rep(colSums(off), each = nrow(kept))
    # The rate of other answers where the gate is open, times the rows where it is shut.
    unbroken <- kept * asked / pmax(asked + rep(colSums(at), each = nrow(kept)) - kept, 1)
    follows <- unexcepted[live, , drop = FALSE] &
      unbroken >= pmax(LEAST_UNBROKEN[["each"]], kept / 8)
    weight <- rowSums(follows * unbroken)
    for (set in first_of(order(-weight), min(20L, sum(weight >= LEAST_UNBROKEN[["all"]])))) {
      gate <- gates[, set]
      followers <- which(follows[set, ] & !ends$column %in% ends$column[gate])
      followers <- followers[ends$value[followers] == ends$value[followers[1L]]]
      if (is_skip(ends, gate, followers, off, unbroken[set, followers], x)) {
        return(in_columns(
          places[ends$column[followers]],
          from = places[ends$column[gate]], value = shown_value(columns, places, ends, followers),
          answer = shown_value(columns, places, ends, gate)
        ))
      }
    }
  }
}

# The lowest and highest values of the columns of `x`, where many rows have them.
common_ends <- function(x) {
  extreme <- function(j) c(min(x[, j], Inf, na.rm = TRUE), max(x[, j], -Inf, na.rm = TRUE))
  value <- c(t(vapply(seq_len(ncol(x)), extreme, c(0, 0))))
  column <- rep(seq_len(ncol(x)), 2L)
  count <- colSums(x[, column, drop = FALSE] == rep(value, each = nrow(x)), na.rm = TRUE)
  common <- count >= LEAST_UNBROKEN[["each"]] & count < colSums(!is.na(x))[column]
  list(column = column[common], value = value[common], low = which(common) <= ncol(x))
}

# Matrices whose columns are sets of one, two and three `ends` that may shut a gate together. They
# have one answer in common, and are neighbours unless the table is small.
gate_sets <- function(ends) {
  count <- length(ends$column)
  runs <- function(size) outer(seq_len(size) - 1L, seq_len(max(count - size + 1L, 0L)), "+")
  sets <- list(
    runs(1L), if (count <= 40L) utils::combn(count, 2L) else runs(2L),
    if (count %in% 3:16) utils::combn(count, 3L) else runs(3L)
  )
  sets <- lapply(sets, function(set) {
    unlike <- ends$value[set] != rep(ends$value[set[1L, ]], each = nrow(set))
    set[, colSums(matrix(unlike, nrow(set))) == 0, drop = FALSE]
  })
  Filter(ncol, sets)
}

is_skip <- function(ends, gate, followers, off, unbroken, x) {
  if (sum(unbroken) < LEAST_UNBROKEN[["all"]] || has_score(x, ends, gate, followers)) {
    FALSE
  } else if (length(followers) == 1L) {
    ends$value[followers] == 0 && all(ends$low[gate])
  } else {
    # The dummies of one factor are never answered together.
    any(rowSums(off[, followers]) > 1)
  }
}

# Where a total score is at its lowest, so are its items. But it follows them in other rows too.
has_score <- function(x, ends, gate, followers) {
  sums <- rowSums(x[, ends$column[followers], drop = FALSE])
  is_score <- function(end) {
    score <- x[, ends$column[end]]
    other <- which(score != ends$value[end] & !is.na(sums))
    isTRUE(abs(suppressWarnings(stats::cor(score[other], sums[other]))) > 0.8)
  }
  length(followers) > 1L && any(vapply(gate, is_score, NA))
}

# The value of the first of the `chosen` ends, as its column has it.
shown_value <- function(columns, places, ends, chosen) {
  x <- columns[[places[ends$column[chosen[1L]]]]]
  value <- x[match(ends$value[chosen[1L]], as.double(x))]
  if (is.factor(value)) quote_cell(as.character(value)) else format(value)
}
