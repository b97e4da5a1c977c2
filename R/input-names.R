# Matching the names of vertices, of variables, and of the rows and columns of a matrix.

# A matrix is named by its columns, unless only its rows have real names.
matrix_names <- function(x) {
  names <- dimnames(x)
  rows <- names[[1L]]
  columns <- names[[2L]]
  if (is.null(rows) || identical(rows, columns)) {
    return(columns)
  }
  if (is.null(columns) || is_placeholder(columns) && is.null(name_numbers(rows))) rows else columns
}

# The numbers in names such as 3, V3, X3 or ...3, if all are of one such kind.
name_numbers <- function(names) {
  if (length(names) == 0L || !matches("^(V|X|[.]{3})?[0-9]+$", names[1L])) {
    return(NULL)
  }
  prefix <- paste0("^", sub("[0-9]+$", "", names[1L]))
  if (all(matches(paste0(prefix, "[0-9]+$"), names))) as.double(sub("^[^0-9]*", "", names))
}

# Names that say no more than the positions do, counting from 1 or from 0.
is_placeholder <- function(names) {
  numbers <- name_numbers(names)
  !is.null(numbers) && numbers[1L] <= 1 && all(diff(numbers) == 1)
}

is_positional <- function(names) {
  is.null(names) || is_placeholder(names)
}

is_numbering <- function(names) {
  identical(unname(names), as.character(seq_along(names)))
}

is_shuffled <- function(names) {
  is.unsorted(name_numbers(names))
}

is_permutation <- function(position, n) {
  length(position) == n && !anyNA(position) && !anyDuplicated(position)
}

# As match(), and "body mass" also finds the "body.mass" that data.frame() and read.csv() make of
# it, unless two names would then be the same.
match_spelling <- function(names, other) {
  position <- match(names, other)
  if (anyNA(position)) {
    syntactic <- function(x) make.names(trimws(printable(x)))
    keys <- syntactic(other)
    keys[keys %in% keys[duplicated(keys)] | is.na(other)] <- NA
    position[is.na(position)] <- match(syntactic(names[is.na(position)]), keys)
  }
  position
}

# Where each of `names` stands in `other`; NULL if the two are to be matched by position.
match_names <- function(names, other, arg, other_arg) {
  if (is.null(names) || is.null(other) || identical(names, other)) {
    return(NULL)
  }
  position <- match_spelling(names, other)
  if (!is_permutation(position, length(other))) {
    position <- match_placeholders(names, other)
  }
  if (!is_permutation(position, length(other))) {
    abort_names(names, other, arg, other_arg)
  }
  if (is.unsorted(position)) position
}

# 3, V3 and X3 are one vertex; and placeholders go by position against names that are no numbers.
match_placeholders <- function(names, other) {
  numbers <- list(name_numbers(names), name_numbers(other))
  placeholder <- c(is_placeholder(names), is_placeholder(other))
  if (all(placeholder)) {
    seq_along(names)
  } else if (all(lengths(numbers) > 0L)) {
    match(numbers[[1L]], numbers[[2L]])
  } else if (any(placeholder) && !any(names %in% other)) {
    seq_along(names)
  }
}

# To go by position is no cure: a graph seldom has its vertices in the order of the variables.
abort_names <- function(names, other, arg, other_arg) {
  only <- function(these, those, owner) {
    extra <- unique(these[is.na(match_spelling(these, unique(those)))])
    if (length(extra) > 0) sprintf("only `%s` has %s", owner, enumerate(printable(extra)))
  }
  causes <- c(only(names, other, arg), only(other, names, other_arg))
  if (is.null(causes)) {
    repeated <- function(x) x[duplicated(make.names(printable(x)))]
    causes <- paste("there are repeats of", enumerate(unique(c(repeated(names), repeated(other)))))
  }
  abort(
    "The names of `%s` and `%s` do not match: %s. Give both the same names, in any order.",
    arg, other_arg, paste(causes, collapse = "; ")
  )
}

# For a graph whose vertices are about to go by position against the input called `unnamed`.
warn_shuffled <- function(names, arg, unnamed) {
  if (is_shuffled(names)) {
    warn(
      paste(
        "The vertices of `%1$s` are numbered out of order (%2$s), and `%3$s` has no names, so its",
        "first column goes with vertex %4$s. To match by number, name the columns of `%3$s` %5$s."
      ),
      arg, enumerate(names, 5L), unnamed, names[1L],
      enumerate(names[order(name_numbers(names))], 5L)
    )
  }
}

# Which of the `graphs` speaks for their names: the first whose names are not just its positions.
naming_graph <- function(graphs) {
  names <- lapply(graphs, `[[`, "names")
  named <- which(!duplicated(names) & lengths(names) > 0L)
  c(Find(function(i) !is_placeholder(names[[i]]), named), named, 1L)[1L]
}

# The vertex names of those graphs that have any. The input called `unnamed` is matched to them by
# position, so they must agree on the order.
common_names <- function(graphs, label, unnamed) {
  if (length(graphs) == 0L) {
    return(NULL)
  }
  first <- naming_graph(graphs)
  names <- graphs[[first]]$names
  for (i in if (!is.null(names)) seq_along(graphs)) {
    if (!is.null(match_names(graphs[[i]]$names, names, label(i), label(first)))) {
      abort(
        "`%s` and `%s` name their vertices in different orders, so `%s` needs column names too.",
        label(min(first, i)), label(max(first, i)), unnamed
      )
    }
  }
  names
}

# Where each of the `columns` of a square matrix stands among its `rows`. Rows that are merely
# numbered stay where they are, unless the columns have the very same numbers.
row_positions <- function(rows, columns) {
  if (is_numbering(rows)) match(columns, rows) else match_spelling(columns, rows)
}

# Puts the rows of a square matrix in the order of its columns. Rows that are merely labelled in
# another way (1, 2, 3 against V1, V2, V3) stay as they are.
align_rows <- function(x, arg) {
  names <- dimnames(x)
  rows <- names[[1L]]
  columns <- names[[2L]]
  if (is.null(rows) || is.null(columns) || identical(rows, columns)) {
    return(x)
  }
  position <- row_positions(rows, columns)
  if (is_permutation(position, length(rows))) {
    return(x[position, , drop = FALSE])
  }
  # The margins of a table are levels, so they must agree.
  if (is.table(x) || any(position != seq_along(position), na.rm = TRUE)) {
    abort(
      paste(
        "The rows and columns of `%s` must name the same vertices, but the rows are %s and the",
        "columns are %s. %s"
      ),
      arg, enumerate(printable(rows)), enumerate(printable(columns)),
      if (is.table(x)) {
        "Tabulate two factors that both have all the vertices as levels."
      } else {
        "Give both the same names, in any order."
      }
    )
  }
  x
}
