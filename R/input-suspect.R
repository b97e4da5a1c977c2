# Numbers in a table that are probably not measurements. They might be, so each gives a warning
# and is used as it stands.

# `spec` is readr's record of how it parsed the file, or NULL.
warn_suspects <- function(columns, spec, arg) {
  n <- length(columns[[1L]])
  if (n < 4L) {
    return(invisible())
  }
  numeric <- which(vapply(columns, is.numeric, NA))
  warn_row_numbers(columns, numeric, arg)
  if (!warn_non_answers(columns, arg)) {
    warn_missing_codes(columns, numeric, arg)
  }
  warn_totals(columns[numeric], n, arg)
  warn_lost_row(columns, arg)
  if (is.list(spec)) {
    warn_dropped_marks(columns, spec[["cols"]], arg)
  }
}

ID_HEADER <- "^(.*[._ ])?(id|index|row|obs|case|subject|participant|respondent)([._ ]?(id|no|nr))?$"

# Fewer rows than this can count up from 1 by chance.
LEAST_COUNTED <- 8L

warn_row_numbers <- function(columns, numeric, arg) {
  names <- names(columns)
  headed <- logical(length(columns))
  if (!is.null(names)) {
    headed <- grepl(ID_HEADER, names, ignore.case = TRUE, useBytes = TRUE)
    # V1 before V2, and X before Y, are variables like the rest.
    headed[1L] <- headed[1L] || is_blank_header(names[1L]) &&
      !paste(names[1L], names[2L]) %in% c("V1 V2", "X1 X2", "X Y", "...1 ...2")
  }
  for (j in numeric) {
    x <- columns[[j]]
    if (if (headed[j]) identifies_rows(x[!is.na(x)]) else counts_rows(x)) {
      warn(
        paste(
          "In `%1$s`, %2$s seems to number the rows, and is used as a variable. If it is none,",
          "pass `%1$s[, -%3$d]`."
        ),
        arg, column_label(j, names), attr(columns, "source")[j]
      )
    }
  }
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
# extreme answer. Returns whether it warned.
warn_non_answers <- function(columns, arg) {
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
  if (length(faulty) > 0L) {
    warn(
      paste(
        "`%s` has the answer %s in %s%s. It is not declared missing, so it counts as an end of",
        "the scale. If it is no point of the scale, set it to NA."
      ),
      arg, quote_cell(found[[faulty[1L]]][1L]), column_label(labelled[faulty[1L]], names(columns)),
      and_in_others(length(faulty) - 1L)
    )
  }
  length(faulty) > 0L
}

and_in_others <- function(count) {
  if (count > 0L) paste(" and in", count_of(count, "other")) else ""
}

MISSING_CODES <- c(-7:-9, outer(c(-1, 1), c(97:99, 997:999, 9997:9999, 99999, 999999)))

warn_missing_codes <- function(columns, numeric, arg) {
  ends <- vapply(columns[numeric], function(x) {
    c(min(x, Inf, na.rm = TRUE), max(x, -Inf, na.rm = TRUE))
  }, c(0, 0))
  suspects <- numeric[.colSums(ends %in% c(MISSING_CODES, ITEM_CODES), 2L, length(numeric)) > 0]
  codes <- lapply(columns[suspects], function(x) c(stray_codes(x), item_codes(x)))
  found <- which(lengths(codes) > 0L)
  if (length(found) > 0L) {
    warn(
      paste(
        "`%s` has the value %s in %s%s, apart from all the others. It is used as a measurement.",
        "If it is a code for missing, set it to NA; `gwish_search()` takes missing values."
      ),
      arg, format(codes[[found[1L]]][1L], scientific = FALSE),
      column_label(suspects[found[1L]], names(columns)), and_in_others(length(found) - 1L)
    )
  }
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

warn_totals <- function(columns, n, arg) {
  is_total <- function(x) isTRUE(abs(sum(x, na.rm = TRUE) - 2 * x[n]) < 1e-6 * abs(x[n]))
  if (n >= LEAST_COUNTED && length(columns) > 1L && is.null(Find(Negate(is_total), columns))) {
    warn(
      "The last row of `%1$s` holds the totals of the others. To drop it, pass `head(%1$s, -1)`.",
      arg
    )
  }
}

# A file without a header loses its first row to the names: 5.1 becomes X5.1, and -0.5 X.0.5.
warn_lost_row <- function(columns, arg) {
  names <- names(columns)
  if (length(names) < 2L || !matches("^X?[-.]?[0-9]", names[1L])) {
    return(invisible())
  }
  text <- sub("^X", "", sub("^X[.]", "-", sub("[.]{3}[0-9]+$", "", printable(names))))
  text <- sub("^(-?[0-9]+[.][0-9]+)[.][0-9]+$", "\\1", text)
  if (!all(is_plain_number(text)) || !anyDuplicated(text) && !any(matches("[-.]", text))) {
    return(invisible())
  }
  fits <- function(value, x) {
    is.numeric(x) && isTRUE(abs(value - mean(x, na.rm = TRUE)) < 4 * stats::sd(x, na.rm = TRUE))
  }
  if (all(mapply(fits, as.double(text), columns))) {
    warn(
      paste(
        "The column names of `%s` (%s) look like a row of data. If its file has no header, read it",
        "again with `header = FALSE`."
      ),
      arg, enumerate(names, 3L)
    )
  }
}

# readr takes a decimal mark that it does not expect for a mark of thousands: 5,1 becomes 51.
warn_dropped_marks <- function(columns, parsers, arg) {
  stripped <- names(Filter(function(parser) inherits(parser, "collector_number"), parsers))
  is_whole <- function(x) is.numeric(x) && all(x == round(x), na.rm = TRUE)
  first <- Position(is_whole, columns[stripped])
  if (!is.na(first)) {
    warn(
      paste(
        "readr dropped the commas or points from the numbers in %s of `%s`. If they were decimal",
        "marks, the values are wrong: read the file again with the right `decimal_mark` in",
        "`readr::locale()`."
      ),
      column_label(match(stripped[first], names(columns)), names(columns)), arg
    )
  }
}
