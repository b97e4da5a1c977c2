# What graphs and scale matrices share: their storage and their names.

is_matrix_package <- function(x) {
  isS4(x) && methods::is(x, "Matrix")
}

is_sparse <- function(x) {
  isS4(x) && inherits(x, c("sparseMatrix", "diagonalMatrix"))
}

need_package <- function(package, arg) {
  if (!isNamespaceLoaded(package) && !requireNamespace(package, quietly = TRUE)) {
    abort("Reading `%s` needs the %s package, which is not installed.", arg, package)
  }
}

# A data frame or dense Matrix as a base matrix.
as_dense <- function(x, arg) {
  if (!is.data.frame(x)) {
    need_package("Matrix", arg)
    return(methods::as(x, "matrix"))
  }
  usable <- vapply(x, function(column) is.numeric(column) || is.logical(column), NA)
  if (!all(usable)) {
    first <- which(!usable)[1]
    abort(
      "`%s` must be a square table of numbers, but its column `%s` holds %s values.",
      arg, names(x)[first], value_type(x[[first]])
    )
  }
  as.matrix(x)
}

# Compressed columns with every entry stored: both triangles of a symmetric matrix, the implied
# ones of a unit diagonal, and repeated triplets added up. Only virtual classes are named, since
# Matrix 1.5 deprecated most coercions to actual ones.
as_general_sparse <- function(x, arg) {
  need_package("Matrix", arg)
  if (inherits(x, c("dgCMatrix", "lgCMatrix", "ngCMatrix"))) {
    return(x)
  }
  methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix")
}

# The stored entries of `as_general_sparse()`, numbered from 1. A pattern matrix stores no values.
sparse_entries <- function(x) {
  list(
    i = x@i + 1L,
    j = rep.int(seq_len(ncol(x)), diff(x@p)),
    x = if (methods::.hasSlot(x, "x")) as.double(x@x) else rep.int(1, length(x@i))
  )
}

matrix_names <- function(x) {
  names <- dimnames(x)
  if (is.null(names[[2L]])) names[[1L]] else names[[2L]]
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
  position <- match(columns, rows)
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
      arg, enumerate(rows), enumerate(columns),
      if (is.table(x)) {
        "Tabulate two factors that both have all the vertices as levels."
      } else {
        "Use `unname()` to go by position."
      }
    )
  }
  x
}

# Where each of `names` stands in `other`; NULL if the two are to be matched by position.
match_names <- function(names, other, arg, other_arg) {
  if (is.null(names) || is.null(other) || identical(names, other)) {
    return(NULL)
  }
  position <- match(names, other)
  if (!is_permutation(position, length(other))) {
    abort_names(names, other, arg, other_arg)
  }
  position
}

is_permutation <- function(position, n) {
  length(position) == n && !anyNA(position) && !anyDuplicated(position)
}

abort_names <- function(names, other, arg, other_arg) {
  only <- function(these, those, owner) {
    extra <- setdiff(these, those)
    if (length(extra) > 0) sprintf("only `%s` has %s", owner, enumerate(extra))
  }
  causes <- c(only(names, other, arg), only(other, names, other_arg))
  if (is.null(causes)) {
    causes <- paste("there are repeats of", enumerate(unique(c(
      names[duplicated(names)], other[duplicated(other)]
    ))))
  }
  abort(
    "The names of `%s` and `%s` do not match: %s. Remove the names of one to go by position.",
    arg, other_arg, paste(causes, collapse = "; ")
  )
}

is_numbering <- function(names) {
  identical(unname(names), as.character(seq_along(names)))
}
