# Findings: what the checks of input-checks.R doubt about the data, and how the user is told.
#
# A finding is plain data: a list with
#   kind      the name of its check
#   arg       "data" or "S"
#   group     the name of the group, or NULL
#   columns   the numbers of the variables concerned, and `labels`, how messages call them
#   from      likewise, with `from_labels`: those that the `columns` depend on
#   firm      TRUE if the signs are so plain that a note becomes a warning
# and whatever else its check found.

# The findings of the checks that are made `on` this stage, for a study or a sample.
run_checks <- function(x, on) {
  names <- if (on == "table") names(x$columns) else x$names
  labels <- function(columns) vapply(columns, column_label, "", names, USE.NAMES = FALSE)
  known <- finding_kinds(x$findings)
  findings <- list()
  for (kind in due_checks(x, on)) {
    check <- CHECKS[[kind]]
    found <- if (length(known) == 0L || !any(check$unless %in% known)) check$find(x)
    if (!is.null(found)) {
      found$kind <- c(found$kind, kind)[1L]
      found <- c(found, list(
        arg = x$arg, group = x[["group"]], labels = labels(found[["columns"]]),
        from_labels = labels(found[["from"]])
      ))
      known <- c(known, found$kind)
      findings <- c(findings, list(found))
      x$findings <- c(x$findings, list(found))
    }
  }
  findings
}

# The names of the checks of a stage, less those that can find nothing or would not be told.
due_checks <- function(x, on) {
  if (isFALSE(x$rules$checks) || on == "table" && x$n < 4L) {
    return(character())
  }
  due <- CHECK_TRAITS$on[[on]] & !(isFALSE(x$rules$printout) & CHECK_TRAITS$remark)
  names(CHECKS)[if (isFALSE(x$tied)) due & !CHECK_TRAITS$ties else due]
}

# Looking for ties in a table with more cells than this costs more than it saves.
MOST_SCREENED <- 1e5

# FALSE only if no column has a value twice.
may_have_ties <- function(columns) {
  if (length(columns) * as.double(length(columns[[1L]])) > MOST_SCREENED) {
    return(TRUE)
  }
  for (x in columns) {
    if (anyDuplicated.default(x) > 0L) {
      return(TRUE)
    }
  }
  FALSE
}

# What a check returns: NULL if it names no column.
in_columns <- function(columns, ...) {
  if (length(columns) > 0L) list(columns = unname(columns), ...)
}

# Checks that would cost too much on a large table look at a part of it.
evenly <- function(count, most) {
  if (count <= most) seq_len(count) else as.integer(seq.int(1, count, length.out = most))
}

# As `utils::head()` of a vector, which takes ten times as long.
first_of <- function(x, most) {
  if (length(x) > most) x[seq_len(most)] else x
}

# A matrix of at most so many `rows` and `columns` of the list `x`.
probe <- function(x, rows = Inf, columns = Inf) {
  x <- x[evenly(length(x), columns)]
  if (length(x[[1L]]) > rows) {
    x <- lapply(x, `[`, evenly(length(x[[1L]]), rows))
  }
  column_matrix(lapply(x, as.double))
}

# The places of those `names` that match. Perl's patterns are much the quicker to compile.
headed <- function(pattern, names, ignore_case = TRUE) {
  if (is.null(names)) integer() else grep(pattern, names, ignore_case, perl = TRUE, useBytes = TRUE)
}

numeric_places <- function(columns) {
  which(vapply(columns, is.numeric, NA, USE.NAMES = FALSE))
}

# The columns of a sample, less what its covariates explain.
adjusted_columns <- function(sample) {
  if (is.null(sample$residuals)) sample$columns else sample$residuals
}

finding_kinds <- function(findings) {
  vapply(findings, `[[`, "", "kind")
}

finding_level <- function(finding) {
  if (isTRUE(finding$firm)) "warning" else CHECKS[[finding$kind]]$level
}

# The most columns that others determine, in any one sample.
determined_count <- function(findings) {
  max(0L, unlist(lapply(findings, `[[`, "determined")))
}

# Signals the warnings among the `findings`, and returns the sentences of all, for a printout: a
# warning is soon lost. If the result is a bare number, without a `printout`, notes are messages.
report_findings <- function(findings, printout = TRUE) {
  sentences <- character()
  for (finding in findings) {
    check <- CHECKS[[finding$kind]]
    text <- word_finding(finding)
    if (finding_level(finding) == "warning") {
      warn(text, class = check$class, data = finding)
    } else if (!printout) {
      message(new_condition(paste0(text, "\n"), class = c("gwish_note", "message"), data = finding))
    }
    sentences <- c(sentences, text)
  }
  sentences
}

# The words and the cure of its check, with each {term} filled in.
word_finding <- function(finding) {
  check <- CHECKS[[finding$kind]]
  labels <- finding$labels
  terms <- c(
    if (!is.null(check$terms)) check$terms(finding),
    list(
      column = labels[1L], columns = join_labels(labels), from = join_labels(finding$from_labels),
      others = if (length(labels) > 1L) paste(" and in", join_labels(labels[-1L]))
    ),
    finding
  )
  text <- paste(c(check$words, check$cure), collapse = " ")
  places <- gregexpr("[{][a-z_]+[}]", text)
  keys <- gsub("[{}]", "", regmatches(text, places)[[1L]])
  regmatches(text, places) <- list(vapply(terms[keys], format_term, ""))
  paste0(group_prefix(finding$group), trimws(text))
}

format_term <- function(x) {
  if (is.numeric(x)) format(x, digits = 2, scientific = 6) else paste(x, collapse = "")
}

# "column `a`", or "columns `a`, `b`".
join_labels <- function(labels) {
  if (length(labels) == 1L) labels else paste("columns", enumerate(sub("^column ", "", labels), 6L))
}
