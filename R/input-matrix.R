# What graphs and scale matrices share: their storage.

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

# A table or dense Matrix as a base matrix.
as_dense <- function(x, arg) {
  if (!is_matrix_package(x)) {
    return(table_matrix(x, arg))
  }
  need_package("Matrix", arg)
  methods::as(x, "matrix")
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

check_sparse_flag <- function(sparse) {
  check_flag(sparse, "sparse")
  if (sparse && !requireNamespace("Matrix", quietly = TRUE)) {
    abort("Sparse results need the Matrix package. Install it, or pass `sparse = FALSE`.")
  }
}

# A list of symmetric sparse matrices, which share the `pattern` that `rs_pattern()` gives. `values`
# holds the entries of each in turn.
symmetric_matrices <- function(pattern, values, names) {
  slots <- c(pattern, list(Dim = rep(length(pattern$p) - 1L, 2L), Dimnames = list(names, names)))
  shared <- methods::new(methods::getClass("dsCMatrix", where = asNamespace("Matrix")))
  for (name in names(slots)) {
    methods::slot(shared, name, check = FALSE) <- slots[[name]]
  }
  size <- length(pattern$i)
  lapply(seq_len(length(values) / size) - 1, function(before) {
    methods::slot(shared, "x", check = FALSE) <- values[before * size + seq_len(size)]
    shared
  })
}
