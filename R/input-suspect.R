# Numbers in a table that are probably not measurements: the searches behind input-checks.R.

numeric_places <- function(columns) {
  which(vapply(columns, is.numeric, NA, USE.NAMES = FALSE))
}

ID_HEADER <- "^(.*[._ ])?(id|index|row|obs|case|subject|participant|respondent)([._ ]?(id|no|nr))?$"

# Fewer rows than this can count up from 1 by chance.
LEAST_COUNTED <- 8L

find_row_numbers <- function(columns) {
  names <- names(columns)
  headed <- logical(length(columns))
  if (!is.null(names)) {
    headed <- grepl(ID_HEADER, names, ignore.case = TRUE, useBytes = TRUE)
    # V1 before V2, and X before Y, are variables like the rest.
    headed[1L] <- headed[1L] || is_blank_header(names[1L]) &&
      !paste(names[1L], names[2L]) %in% c("V1 V2", "X1 X2", "X Y", "...1 ...2")
  }
  found <- Filter(function(j) {
    x <- columns[[j]]
    if (headed[j]) identifies_rows(x[!is.na(x)]) else counts_rows(x)
  }, numeric_places(columns))
  in_columns(found, places = attr(columns, "source")[found])
}

counts_rows <- function(x) {
  n <- length(x)
  n >= LEAST_COUNTED && isTRUE(x[n] - x[1L] == n - 1 && x[1L] %in% 0:1 && all(diff(x) == 1))
}

# Whole numbers without repeats, as subsetting and sorting leave them; or such numbers after
# scale(), which are whole multiples of their smallest step.
identifies_rows <- function(x) {
  if (length(x) < 4L || !all(is.finite(x)) || anyDuplicated(x)) {
    return(FALSE)
  }
  steps <- diff(sort(x))
  steps <- steps / min(steps)
  all(x == round(x)) || stats::median(steps) < 3 && all(abs(steps - round(steps)) < 1e-6)
}

NON_ANSWERS <- paste0(
  "don.{0,3}t know|do not know|refus(ed|al)|no (answer|response)|not (answered|applicable)|",
  "inapplicable|prefer not|^ *(missing|unknown|skipped|n/?a|dk) *$"
)

# A label such as "don't know" on the lowest or highest value in use, where it would count as an
# extreme answer.
find_non_answers <- function(columns) {
  labelled <- which(lengths(lapply(columns, attributes)) > 0L)
  found <- lapply(columns[labelled], function(x) {
    codes <- attr(x, "labels", exact = TRUE)
    if (is.ordered(x)) {
      codes <- stats::setNames(seq_len(nlevels(x)), levels(x))
    }
    x <- as.double(x)
    ends <- names(codes)[codes %in% c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))]
    ends[grepl(NON_ANSWERS, ends, ignore.case = TRUE, useBytes = TRUE)]
  })
  faulty <- which(lengths(found) > 0L)
  in_columns(labelled[faulty], answer = found[[faulty[1L]]][1L])
}

MISSING_CODES <- c(-7:-9, outer(c(-1, 1), c(97:99, 997:999, 9997:9999, 99999, 999999)))

find_missing_codes <- function(columns) {
  numeric <- numeric_places(columns)
  ends <- vapply(columns[numeric], function(x) {
    c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))
  }, c(0, 0))
  suspects <- numeric[.colSums(ends %in% c(MISSING_CODES, ITEM_CODES), 2L, length(numeric)) > 0]
  codes <- lapply(columns[suspects], function(x) c(stray_codes(x), item_codes(x)))
  found <- which(lengths(codes) > 0L)
  in_columns(suspects[found], code = codes[[found[1L]]][1L])
}

# The usual codes that lie outside the other values by twice their range, or by ten times if alone.
stray_codes <- function(x) {
  coded <- x %in% MISSING_CODES
  rest <- x[!coded & !is.na(x)]
  if (length(rest) < LEAST_COUNTED || min(rest) == max(rest)) {
    return(numeric())
  }
  codes <- x[coded]
  gap <- pmax(min(rest) - codes, codes - max(rest)) / (max(rest) - min(rest))
  codes[which(gap > if (length(codes) > 1L) 2 else 10)]
}

# The codes that go with items of up to seven answers. An 8 often goes with the 9.
ITEM_CODES <- c(-1, 9)

# The values between such a code and the answers are all unused. That is no chance if, at the
# frequency of the nearest answer, they would have been seen this many times.
LEAST_UNSEEN <- 15

item_codes <- function(x) {
  x <- x[!is.na(x)]
  answers <- x[!x %in% c(ITEM_CODES, 8)]
  used <- sort(unique(answers))
  if (!length(used) %in% 2:7 || !used[1L] %in% 0:1 || any(diff(used) != 1)) {
    return(numeric())
  }
  top <- used[length(used)]
  unused <- c(used[1L], 8 - top - any(x == 8))
  nearest <- c(sum(answers == used[1L]), sum(answers == top))
  ITEM_CODES[ITEM_CODES %in% x & unused * nearest >= LEAST_UNSEEN]
}

find_totals_row <- function(columns) {
  n <- length(columns[[1L]])
  columns <- columns[numeric_places(columns)]
  is_total <- function(x) isTRUE(abs(sum(x, na.rm = TRUE) - 2 * x[n]) < 1e-6 * abs(x[n]))
  if (n >= LEAST_COUNTED && length(columns) > 1L && is.null(Find(Negate(is_total), columns))) {
    list()
  }
}

# A file without a header loses its first row to the names: 5.1 becomes X5.1, and -0.5 X.0.5.
find_lost_row <- function(columns) {
  names <- names(columns)
  if (length(names) < 2L || !matches("^X?[-.]?[0-9]", names[1L])) {
    return(NULL)
  }
  text <- sub("^X", "", sub("^X[.]", "-", sub("[.]{3}[0-9]+$", "", printable(names))))
  text <- sub("^(-?[0-9]+[.][0-9]+)[.][0-9]+$", "\\1", text)
  if (!all(is_plain_number(text)) || !anyDuplicated(text) && !any(matches("[-.]", text))) {
    return(NULL)
  }
  fits <- function(value, x) {
    is.numeric(x) && isTRUE(abs(value - mean(x, na.rm = TRUE)) < 4 * stats::sd(x, na.rm = TRUE))
  }
  if (all(mapply(fits, as.double(text), columns))) {
    list(header = names)
  }
}

# readr takes a decimal mark that it does not expect for a mark of thousands: 5,1 becomes 51.
find_dropped_marks <- function(columns, parsers) {
  stripped <- names(Filter(function(parser) inherits(parser, "collector_number"), parsers))
  is_whole <- function(x) is.numeric(x) && all(x == round(x), na.rm = TRUE)
  in_columns(match(names(Filter(is_whole, columns[stripped])), names(columns)))
}
