# A scatter matrix given in place of data, read into the form of input-data.R.

# What counts as rounding in a scatter matrix that is scaled to a unit diagonal.
SCATTER_ROUNDING <- 1e-6

# A loop passes the same `S` again and again, and checking it would cost more than the rest.
last_checked <- new.env(parent = emptyenv())
MAX_REMEMBERED <- 2000

# With `allow_empty`, a zero `S` with `n = 0` stands for no data.
sample_from_scatter <- function(S, n, centre, allow_empty = FALSE) {
  empty <- allow_empty && is_number(n) && n == 0
  if (!empty) {
    if (!is_count(n)) {
      abort_argument("n", "the number of observations behind `S`", n)
    }
    check_rows(n, centre, "`n` must count")
  }
  scale <- read_scale(S, "S")
  check_variables(scale$p, "S")
  S <- dense_scale(scale)
  if (!identical(list(S, n - centre), last_checked$input)) {
    check_scatter(unclass(S), scale$names)
    last_checked$input <- NULL
    last_checked$collinear <- find_collinear(unclass(S), n - centre)
    last_checked$input <- if (scale$p <= MAX_REMEMBERED) list(S, n - centre)
  }
  warn_collinear(last_checked$collinear, scale$names, "S")
  if (empty && any(S != 0)) {
    abort("With `n = 0` there are no data, so `S` must be zero.")
  }
  list(S = S, n = n, p = scale$p, names = scale$names, arg = "S")
}

check_scatter <- function(S, names) {
  place <- function(faulty) entry_label("S", which(faulty, arr.ind = TRUE)[1, ], names)
  if (!all(is.finite(S))) {
    abort("`S` must be finite, but %s is not.", place(!is.finite(S)))
  }
  diagonal <- diagonal_cells(nrow(S))
  squares <- S[diagonal]
  if (any(squares < 0)) {
    abort("`S` must hold sums of squares, but %s is negative.", place(S < 0 & row(S) == col(S)))
  }
  unit <- S / tcrossprod(sqrt(squares + (squares == 0)))
  asymmetric <- abs(unit - t(unit)) > SCATTER_ROUNDING
  if (any(asymmetric, na.rm = TRUE)) {
    abort("`S` must be symmetric, but %s differs from its mirror image.", place(asymmetric))
  }
  unit[diagonal] <- unit[diagonal] + SCATTER_ROUNDING
  if (!has_cholesky(unit)) {
    abort("`S` is not positive semidefinite, so it is the scatter matrix of no data.")
  }
}

has_cholesky <- function(x) {
  !is.null(tryCatch(chol.default(x), error = function(e) NULL))
}
