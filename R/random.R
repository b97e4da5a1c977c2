# Random numbers that are drawn in R.

# The value of `code` on the stream of `seed`. R's own stream is left as it was. The generator is
# named, so that a worker, or a session with another `RNGkind()`, gets the same numbers.
with_stream <- function(seed, code) {
  force(seed)
  before <- globalenv()$.Random.seed
  kind <- RNGkind()
  on.exit(if (is.null(before)) {
    suppressWarnings(do.call(RNGkind, as.list(kind)))
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", before, globalenv())
  })
  set.seed(seed %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

# `n` rows from N(0, K^-1); with `unit`, at variances of 1.
normal_rows <- function(K, n, unit = FALSE) {
  root <- chol.default(K)
  if (unit) {
    root <- root * rep(sqrt(diag(chol2inv(root))), each = nrow(K))
  }
  white <- stats::rnorm(n * nrow(K))
  dim(white) <- c(nrow(K), n)
  t(backsolve(root, white))
}

# The sums of products of `df` such rows, which need not be made if they outnumber the columns.
normal_scatter <- function(K, df) {
  if (df < nrow(K)) {
    return(crossprod(normal_rows(K, round(df))))
  }
  white <- matrix(stats::rWishart(1L, df, diag(nrow(K))), nrow(K))
  tcrossprod(backsolve(chol.default(K), t(chol.default(white))))
}
