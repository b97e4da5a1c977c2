# Values that stand for no answer: the searches behind input-checks.R.

LONG_CODES <- c(
  outer(c(-1, 1), c(outer(5:9, c(11, 111, 1111, 11111, 111111)), outer(10^(2:7), 1:5, "-"))),
  99.9, 999.9, -99.9, -99.99, -999.9, -999.99
)
MISSING_CODES <- c(LONG_CODES, -1:-9, 7:9)

# A column has at most this many codes at each end.
MOST_CODES <- 6L

find_missing_codes <- function(columns) {
  numeric <- numeric_places(columns)
  codes <- lapply(columns[numeric], stray_codes)
  found <- which(lengths(codes) > 0L)
  in_columns(numeric[found], codes = unique(unlist(codes, use.names = FALSE)))
}

# The codes at both ends of `x`, the outermost first.
stray_codes <- function(x) {
  x <- x[is.finite(x)]
  may_be_code <- function(end) any(end == MISSING_CODES) || end == round(end) && sum(x == end) > 2L
  if (length(x) <= LEAST_COUNTED || !may_be_code(max(x)) && !may_be_code(min(x))) {
    return(numeric())
  }
  values <- sort(unique(x))
  counts <- tabulate(match(x, values))
  c(outer_codes(rev(values), rev(counts)), outer_codes(values, counts))
}

# The `values` are in order from one end. Codes hide each other, so they are judged together.
outer_codes <- function(values, counts) {
  # Nor must those of the other end stretch the range.
  plain <- which(!values %in% c(LONG_CODES, -7:-9))
  last <- max(plain, min(2L, length(values)))
  for (k in rev(seq_len(max(0L, min(MOST_CODES, last - 2L))))) {
    codes <- seq_len(k)
    rest <- (k + 1L):last
    if (are_codes(values[codes], counts[codes], values[rest], counts[rest])) {
      return(values[codes])
    }
  }
}

# Whether `codes`, used so many `times`, stand apart from the `rest`, which have their `counts`.
are_codes <- function(codes, times, rest, counts) {
  gap <- abs(codes[length(codes)] - rest[1L])
  step <- max(abs(diff(first_of(rest, 12L))))
  if (sum(counts) < LEAST_COUNTED || gap < 2 * step) {
    return(FALSE)
  }
  ranges <- gap / abs(rest[1L] - rest[length(rest)])
  usual <- codes %in% MISSING_CODES
  if (!all(usual)) {
    repeated <- times > 2L & codes == round(codes)
    return(all(usual | repeated, ranges > 3, sum(times) < sum(counts) / 4))
  }
  far <- ranges > if (sum(times) > 1L) 2 else 10
  spike <- all(sum(times) > length(codes) + 1L, length(rest) > 11L, gap > 3 * step)
  all(gap >= 2, !codes %in% 7:9, far | spike) || is_beside_item(gap, times, rest, counts)
}

# The values between a code and the answers to an item are all unused. That is no chance if, at the
# frequency of the nearest answer, they would have been seen this many times.
LEAST_UNSEEN <- 15

is_beside_item <- function(gap, times, answers, counts) {
  item <- all(length(answers) <= 11L, abs(diff(answers)) == 1, min(answers) %in% 0:1)
  # A lone value may be the tail of a count, which thins out from one value to the next.
  thinning <- if (sum(times) > 2L) 1 else min(1, counts[1L] / counts[2L])
  item && counts[1L] * sum(thinning^seq_len(min(gap - 1, 7))) >= LEAST_UNSEEN
}

# Gaps that were filled with the mean, which is then a value with all its digits.
find_filled_gaps <- function(columns) {
  is_filled <- function(x) {
    centre <- mean(x, na.rm = TRUE)
    isTRUE(abs(signif(centre, 6) - centre) > 1e-10 * abs(centre)) &&
      sum(abs(x - centre) < 1e-12 * abs(centre), na.rm = TRUE) >= max(3, length(x) / 50) &&
      isTRUE(stats::sd(x, na.rm = TRUE) > 1e-6 * abs(centre))
  }
  numeric <- numeric_places(columns)
  in_columns(numeric[vapply(columns[numeric], is_filled, NA)])
}
