# Why a table of numbers came out of a file as text. Each check stops with the cause, or returns.
# The file is not at hand, so the cure is always to read it again. Patterns match bytes, as the
# text may be in any encoding.

SEPARATORS <- list(
  list(
    mark = ";", name = "semicolons",
    cure = paste(
      "`read.csv2()` if its numbers have decimal commas, and `read.csv(file, sep = \";\")` if they",
      "have points"
    )
  ),
  list(mark = "\t", name = "tabs", cure = "`read.delim()`"),
  list(mark = "|", name = "bars", cure = "`read.csv(file, sep = \"|\")`"),
  list(mark = ",", name = "commas", cure = "`read.csv()`"),
  list(mark = " ", name = "spaces", cure = "`read.table(file, header = TRUE)`")
)

# A title, a blank line and a header of two lines lie within this many rows.
TOP_ROWS <- 6L

matches <- function(pattern, text) {
  grepl(pattern, text, useBytes = TRUE)
}

is_plain_number <- function(text) {
  matches("^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$", text)
}

# A number in any country's spelling.
has_digits_only <- function(text) {
  digits <- c(
    "[0-9]*[.,]?[0-9]+", "[0-9]+[.,]", "[0-9]{1,3}(,[0-9]{2,3})+([.][0-9]*)?",
    "[0-9]{1,3}([.][0-9]{3})+(,[0-9]*)?"
  )
  matches(sprintf("^ *[-+]?(%s)([eE][-+]?[0-9]+)? *$", paste(digits, collapse = "|")), text)
}

quote_cell <- function(text) {
  encodeString(shorten(valid_text(text), 40), quote = "\"")
}

check_separators <- function(columns, table, arg) {
  if (isTRUE(matches("^sep=", colnames(table)[1L]))) {
    abort("The file of `%s` has `sep=` above its header. Read it again with `skip = 1`.", arg)
  }
  lines <- first_lines(columns, table)
  if (length(lines) == 0L) {
    return(invisible())
  }
  decimal <- matches("^ *[-+]?[0-9.]+,[0-9]+ *$", lines)
  # Beside other columns, commas and spaces are just text.
  for (separator in SEPARATORS[if (length(columns) == 1L) 1:5 else 1:3]) {
    joined <- matches(sprintf("[%s] *\"?[-+]?[.]?[0-9]", separator$mark), lines) & !decimal
    if (mean(joined) > 0.5) {
      abort(
        paste(
          "`%s` has several values in one cell, as in %s: its file has %s between them. Use %s;",
          "add `skip` if there are lines above the header. If that is how it was read, each line",
          "is in quotes as a whole: pass `text = read.csv(file, header = FALSE)[[1]]` in place of",
          "`file`."
        ),
        arg, quote_cell(lines[joined][1L]), separator$name, separator$cure
      )
    }
  }
}

# The text that may be whole lines of the file. Where they hold decimal commas, read.csv() cuts
# them there, and may put their first part in the row names.
first_lines <- function(columns, table) {
  lines <- Find(is_text, columns)
  if (is.null(lines) && length(columns) == 1L) {
    lines <- attr(table, "row.names")
  }
  if (is_text(lines)) as.character(utils::head(lines[!is_empty_cell(lines)], 100L))
}

# Two levels are a variable, however they are spelt. So are levels such as "never", 2, 3, "always":
# a reader would have sorted the numbers before the words.
may_be_misread <- function(x) {
  is.character(x) || is_text(x) && nlevels(x) > 2L &&
    !(matches("^[A-Za-z]", levels(x)[1L]) && any(is_plain_number(levels(x))))
}

diagnose_text <- function(columns, arg, table = NULL) {
  text <- vapply(columns, may_be_misread, NA)
  if (!any(text)) {
    return(invisible())
  }
  cells <- do.call(cbind, lapply(columns[text], as.character))
  filled <- array(!is_empty_cell(cells), dim(cells))
  label <- function(j) column_label(which(text)[j], names(columns))
  check_minus_signs(cells, label, arg)
  words <- filled & !has_digits_only(cells)
  # Columns of numbers, but for a few cells.
  spoilt <- colSums(words) <= colSums(filled) / 2 & colSums(filled) > 0
  if (!any(spoilt)) {
    return(invisible())
  }
  words[, !spoilt] <- filled[, !spoilt] <- FALSE
  check_transposed_names(cells, words, table, arg)
  check_top_rows(columns, which(text)[spoilt], arg)
  check_number_marks(cells, filled & !words & !is_plain_number(cells), label, arg)
  check_word_rows(cells, words, sum(spoilt), all(text), arg)
  if (any(words)) {
    at <- which(words, arr.ind = TRUE)[1L, ]
    abort(
      paste(
        "`%1$s` has %2$s among the numbers of %3$s, in row %4$d. If that marks a missing value,",
        "read the file again with `na.strings = %2$s`. If not, correct it in the file."
      ),
      arg, quote_cell(cells[at[1L], at[2L]]), label(at[2L]), at[1L]
    )
  }
  stored <- which(spoilt & vapply(columns[text], is.character, NA))
  # One column of words turns a whole matrix into text, and is then the one to name.
  culprit <- which(!spoilt & vapply(columns[text], is.character, NA))
  if (length(stored) > 0L && length(culprit) > 0L) {
    abort("`%s` must hold numbers, but %s holds text. Drop it.", arg, label(culprit[1L]))
  } else if (length(stored) > 0L) {
    abort(
      "`%1$s` has numbers stored as text in %2$s. Pass `type.convert(%1$s, as.is = TRUE)`.",
      arg, label(stored[1L])
    )
  }
}

# Spreadsheets may write -1 as (1) or 1-, or with a dash that is not a hyphen.
check_minus_signs <- function(cells, label, arg) {
  odd <- matches("^ *((\u2212|\u2013)[0-9.,]+|[(][0-9.,]+[)]|[0-9.,]+-) *$", cells)
  if (any(odd)) {
    at <- arrayInd(which.max(odd), dim(cells))
    abort(
      paste(
        "`%s` has %s in row %d of %s, which R does not read as a number. If it is a negative",
        "number, write those with a plain `-` in front, and read the file again."
      ),
      arg, quote_cell(cells[at]), at[1L], label(at[2L])
    )
  }
}

# t() makes a row of a column of names, and text of all the numbers.
check_transposed_names <- function(cells, words, table, arg) {
  rows <- which(rowSums(words) == ncol(cells))
  if (length(rows) == 0L || is.null(table) || ncol(cells) < max(2L, ncol(table))) {
    return(invisible())
  }
  header <- colnames(table)
  unheaded <- any(
    is.matrix(table), !is.null(name_numbers(header)),
    identical(make.names(valid_text(header)), make.names(valid_text(cells[rows[1L], ])))
  )
  if (has_row_names(table) && unheaded) {
    abort(
      paste(
        "Row %d of `%s` (`%s`) holds names (%s), and so all of it is text: `t()` does that to a",
        "table `x` with a column of names. Leave that out before transposing, as in",
        "`t(data.frame(x[, -%s], row.names = make.unique(x[[%1$d]])))`."
      ),
      rows[1L], arg, printable(rownames(table)[rows[1L]]),
      enumerate(quote_cell(cells[rows[1L], ]), 3L), as_places(rows)
    )
  }
}

# Rows above the first number, with words in the `spoilt` columns of numbers, are headings.
check_top_rows <- function(columns, spoilt, arg) {
  top <- do.call(cbind, lapply(columns, function(x) as.character(utils::head(x, TOP_ROWS + 1L))))
  filled <- array(!is_empty_cell(top), dim(top))
  numbers <- filled & has_digits_only(top)
  # A question may be headed by its number.
  above <- cumsum(rowSums(numbers) > 0.25 * (length(spoilt) + length(numeric_places(columns)))) == 0
  rows <- which(above & rowSums((filled & !numbers)[, spoilt, drop = FALSE]) > 0)
  if (length(rows) == 0L || max(rows) > TOP_ROWS) {
    return(invisible())
  }
  last <- max(rows)
  fullest <- rows[which.max(rowSums(filled[rows, spoilt, drop = FALSE]))]
  found <- sprintf(
    "%s of `%s` hold%s headings (%s), not numbers.",
    if (last == 1L) "Row 1" else sprintf("Rows 1 %s %d", if (last == 2L) "and" else "to", last),
    arg, if (last == 1L) "s" else "",
    enumerate(quote_cell(top[fullest, spoilt[filled[fullest, spoilt]]]), 3L)
  )
  if (is.null(names(columns)) || mean(is_blank_header(names(columns))) >= 0.5) {
    abort(
      paste(
        "%s Its file has a title above the header, or was read without `header = TRUE`. Read it",
        "again, with `skip` set to the number of lines above the header. If they are extra header",
        "rows, or the names from a table that `t()` turned into text: %s"
      ),
      found, without_headings(columns, last, arg)
    )
  }
  abort(
    "%s Survey exports have such extra header rows. %s", found, without_headings(columns, last, arg)
  )
}

# How to drop the rows up to the `last` heading, and the columns that hold no numbers below it.
without_headings <- function(columns, last, arg) {
  holds_words <- function(x) {
    x <- as.character(x[-seq_len(last)])
    x <- x[!is_empty_cell(x)]
    length(x) == 0L || mean(has_digits_only(x)) < 0.5
  }
  words <- which(vapply(columns, holds_words, NA))
  places <- c(attr(columns, "source"), seq_along(columns))[words]
  labels <- vapply(words, column_label, "", names(columns))
  sprintf(
    "Drop them%s, and pass `type.convert(%s[-%s, %s], as.is = TRUE)`.",
    if (length(words) > 0L) sprintf(", drop %s (no numbers)", join_labels(labels)) else "",
    arg, if (last == 1L) "1" else sprintf("(1:%d)", last),
    if (length(words) > 0L) paste0("-", as_places(places)) else ""
  )
}

# A row with words in all the `count` columns of numbers.
check_word_rows <- function(cells, words, count, all_text, arg) {
  row <- which(rowSums(words) == count)[1L]
  if (!is.na(row) && (count > 1L || all_text)) {
    abort(
      "Row %d of `%s` holds words (%s), not numbers. If it is no observation, drop it in the file.",
      row, arg, enumerate(quote_cell(cells[row, words[row, ]]), 3L)
    )
  }
}

# 1,234 is a little over one or over a thousand, as the country has it.
check_number_marks <- function(cells, marked, label, arg) {
  if (!any(marked)) {
    return(invisible())
  }
  grouped <- matches("^ *[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+([.][0-9]*)? *$", cells[marked])
  decimal <- !grouped & matches("^[^,]*,[^,.]*$", cells[marked])
  at <- which(marked, arr.ind = TRUE)[which.max(decimal), ]
  place <- sprintf("%s in row %d of %s", quote_cell(cells[at[1L], at[2L]]), at[1L], label(at[2L]))
  cure <- "read the file again with `read.csv2()`, or with `dec = \",\"`"
  if (any(decimal)) {
    abort("`%s` has decimal commas, as in %s, and so was read as text: %s.", arg, place, cure)
  }
  if (!any(grouped)) {
    abort("`%s` has %s, which R does not read as a number. Correct it in the file.", arg, place)
  }
  abort(
    paste(
      "`%s` has commas in its numbers, as in %s. If they are decimal commas, %s. If they mark",
      "thousands, remove them with `as.numeric(gsub(\",\", \"\", x))`."
    ),
    arg, place, cure
  )
}
