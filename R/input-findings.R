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
      if (finding_level(found) == "error") {
        abort(word_finding(found), data = found)
      }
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
