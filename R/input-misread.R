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
  matches("^ *[-+]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)? *$", text)
}

quote_cell <- function(text) {
  encodeString(shorten(printable(text), 40), quote = "\"")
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
          "add `skip` if there are lines above the header."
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

diagnose_text <- function(columns, arg) {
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
  check_number_marks(cells, filled & !words & !is_plain_number(cells), label, arg)
  check_headings(cells, words, sum(spoilt), all(text), arg)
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

# A row with words in all the `count` columns of numbers is a header.
check_headings <- function(cells, words, count, all_text, arg) {
  heading <- which(rowSums(words) == count)
  if (length(heading) == 0L || count == 1L && !all_text) {
    return(invisible())
  }
  row <- heading[1L]
  shown <- enumerate(quote_cell(cells[row, words[row, ]]), 3L)
  if (row <= TOP_ROWS) {
    abort(
      paste(
        "Row %d of `%s` holds headings (%s), not numbers. Its file has a title above the header or",
        "a second header, or was read without `header = TRUE`. Read it again, with `skip` set to",
        "the number of lines above the header; remove a second header from the file."
      ),
      row, arg, shown
    )
  }
  abort(
    "Row %d of `%s` holds words (%s), not numbers. If it is no observation, remove it in the file.",
    row, arg, shown
  )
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
