# Items, and the shapes of columns: the searches behind input-checks.R.

# A numeric column looks ordinal with at most this many distinct values, each seen twice on average.
FEW_VALUES <- 10L

find_few_values <- function(sample) {
  if (sample$rules$model != "auto" || sample$model != "gaussian") {
    return(NULL)
  }
  is_few <- function(x) {
    # The first rows settle it for a continuous column.
    length(unique(utils::head(x, 50L))) <= FEW_VALUES + 1L &&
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

# Branching questionnaires leave pairs that no row has both of.
find_apart <- function(sample) {
  if (!any(sample$missing > sum(sample$empty))) {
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
