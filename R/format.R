# Values, vertices and places as messages and printed results show them.

vertex_labels <- function(vertices, names) {
  if (is.null(names)) as.character(vertices) else printable(names[vertices])
}

# Text from a file may not be valid in this session's encoding. Such bytes show as <e9>.
valid_text <- function(text) {
  invalid <- !validEnc(as.character(text))
  text[invalid] <- iconv(text[invalid], "UTF-8", "UTF-8", sub = "byte")
  text
}

# Valid text on one line: a header in a spreadsheet may hold line breaks and tabs.
printable <- function(text) {
  text <- valid_text(text)
  broken <- grepl("[\t-\r]", text, useBytes = TRUE)
  text[broken] <- gsub("[\t-\r]", " ", text[broken])
  text
}

# A name as it is written in a formula.
as_code <- function(name) {
  name <- valid_text(name)
  if (identical(make.names(name), name)) name else encodeString(name, quote = "`")
}

# `3`, or `c(1, 4)`.
as_places <- function(places) {
  if (length(places) == 1L) as.character(places) else sprintf("c(%s)", toString(places))
}

# "a, b, c", cut short after `most` items.
enumerate <- function(items, most = 8) {
  shown <- paste(utils::head(items, most), collapse = ", ")
  if (length(items) > most) sprintf("%s, ... (%d in all)", shown, length(items)) else shown
}

# `D[2, 3]`, or `D["a", "b"]`.
entry_label <- function(arg, at, names) {
  index <- if (is.null(names)) at else encodeString(names[at], quote = "\"")
  sprintf("`%s[%s, %s]`", arg, index[1], index[2])
}

# With enough digits to tell 0.99999999 from 1.
format_exactly <- function(x) {
  text <- sprintf("%.*g", c(6L, 15L, 17L), x)
  text[as.double(text) != 1 | x == 1][1]
}

format_error <- function(error) {
  sprintf("%.2g", error)
}

count_of <- function(n, one, many = paste0(one, "s")) {
  # Weighted rows count in fractions.
  count <- if (n == round(n)) formatC(n, format = "d", big.mark = ",") else format_fraction(n)
  paste(count, if (n == 1) one else many)
}

format_fraction <- function(n) {
  format(n, digits = 3, nsmall = 1, big.mark = ",")
}

value_type <- function(x) {
  if (is.object(x) && !is.table(x)) class(x)[1] else typeof(x)
}

# What a refused argument was.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.vector(x) && !is.array(x)) {
    sprintf("an object of class %s", class(x)[1])
  } else if (is.array(x)) {
    sprintf("a %s %s array", paste(dim(x), collapse = " x "), typeof(x))
  } else if (is.list(x)) {
    "a list"
  } else if (length(x) == 1) {
    # All the digits, where fewer would show a whole number.
    nearly_whole <- is.double(x) && isTRUE(x != round(x) && signif(x, 15) == round(x))
    deparse(unname(x), control = if (nearly_whole) "digits17")[1]
  } else {
    sprintf("a vector of %d %s values", length(x), mode(x))
  }
}

shorten <- function(text, width) {
  ifelse(nchar(text) > width, paste0(substr(text, 1, width - 3), "..."), text)
}

print_columns <- function(columns, right) {
  aligned <- lapply(names(columns), function(name) {
    cells <- printable(c(name, columns[[name]]))
    format(cells, justify = if (name %in% right) "right" else "left")
  })
  writeLines(trimws(do.call(paste, c(aligned, sep = "  ")), "right"))
}
