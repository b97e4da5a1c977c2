# Numbers in a table that are probably not measurements: the searches behind input-checks.R.

ID_HEADER <- "^(.*[._ ])?(id|index|row|obs|case|subject|participant|respondent)([._ ]?(id|no|nr))?$"

# Fewer rows than this can count up from 1 by chance.
LEAST_COUNTED <- 8L

find_row_numbers <- function(columns) {
  names <- names(columns)
  named <- seq_along(columns) %in% headed(ID_HEADER, names)
  if (!is.null(names)) {
    # V1 before V2, and X before Y, are variables like the rest.
    named[1L] <- named[1L] || is_blank_header(names[1L]) &&
      !paste(names[1L], names[2L]) %in% c("V1 V2", "X1 X2", "X Y", "...1 ...2")
  }
  found <- Filter(function(j) {
    x <- columns[[j]]
    if (named[j]) identifies_rows(x[!is.na(x)], names[j]) else counts_rows(x)
  }, numeric_places(columns))
  in_columns(found, places = attr(columns, "source")[found])
}

counts_rows <- function(x) {
  n <- length(x)
  n >= LEAST_COUNTED && isTRUE(x[n] - x[1L] == n - 1 && x[1L] %in% 0:1 && all(diff(x) == 1))
}

# Whole numbers without repeats, as subsetting and sorting leave them; or such numbers after
# scale(), which are whole multiples of their smallest step.
identifies_rows <- function(x, name) {
  # A few persons may have answered twice.
  if (matches("(^|[._ ])(id|Id|ID)$", name) && length(unique(x)) > 0.8 * length(x)) {
    x <- unique(x)
  }
  if (length(x) < 4L || !all(is.finite(x)) || anyDuplicated(x)) {
    return(FALSE)
  }
  steps <- diff(sort(x))
  steps <- steps / min(steps)
  all(x == round(x)) || stats::median(steps) < 3 && all(abs(steps - round(steps)) < 1e-6)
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
