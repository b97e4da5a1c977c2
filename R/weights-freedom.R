# The degrees of freedom that a design (covariates-solve.R) leaves to weighted rows.
#
# The weighted scatter of the residuals is Y'AY, for A = W - WX(X'WX)^-1 X'W. Its mean is tr(A)
# times the covariance, and its variance goes with tr(A^2). So, as by Satterthwaite, it is like a
# Wishart matrix on tr(A)^2 / tr(A^2) degrees of freedom, once it is multiplied by tr(A) / tr(A^2).

# Crossed factors are spelt out for this up to so many entries. Beyond that, `probes` random sums of
# their columns stand for them all.
SPELT_OUT <- list(entries = 4e6, probes = 48L)

# The `df`; the `size` tr(A); and the `scale` by which the scatter is multiplied. With a mean
# alone, or none if there is no `centre`, the rows count as Kish's number, less 1 for the mean.
residual_freedom <- function(solver, centre = TRUE) {
  w <- solver$w
  if (is.null(w) || solver$rank == 1L) {
    size <- (if (is.null(w)) length(solver$design$levels) else sum(w)) - centre * solver$rank
    return(list(df = size, size = size, scale = 1))
  }
  traces <- residual_traces(solver)
  if (sum(w > 0) <= solver$rank || any(traces <= 0)) {
    return(list(df = 0, size = 0, scale = 1))
  }
  scale <- traces[[1L]] / traces[[2L]]
  list(df = traces[[1L]] * scale, size = traces[[1L]], scale = scale)
}

# tr(A) and tr(A^2). Let B be the A of the steps within levels alone. The other steps take UU' from
# it, and so tr(U'(A + B)U) from the trace of its square.
residual_traces <- function(solver, limits = SPELT_OUT) {
  w <- solver$w
  within <- which(vapply(solver$steps, `[[`, "", "kind") == "within")
  traces <- within_traces(solver, solver$steps[within])
  if (length(within) == length(solver$steps)) {
    return(traces)
  }
  U <- w * further_basis(solver, limits)
  left <- reduce_by(solver, within, U) + least_squares(solver, U)$residuals
  traces - c(sum(U^2), sum(w * U * left))
}

# With q_k the orthonormal column of step k in a level, B is W^(1/2) (I - sum_k q_k q_k') W^(1/2).
within_traces <- function(solver, steps) {
  w <- solver$w
  design <- solver$design
  q <- vapply(steps, function(step) times(sqrt(w * step$inverse[design$levels]), step$reduced), w)
  leverage <- rowSums(q^2)
  products <- function(k) sum(group_sums(w * q[, k] * q, design$levels, design$count)^2)
  c(sum(w * (1 - leverage)), sum(w^2 * (1 - 2 * leverage), vapply(seq_along(steps), products, 0)))
}

# What the crossed and dense columns add to the steps within levels, orthonormal under the weights.
further_basis <- function(solver, limits) {
  design <- solver$design
  rows <- length(design$levels)
  parts <- lapply(seq_along(solver$steps), function(k) {
    step <- solver$steps[[k]]
    rank <- length(step$order)
    if (rank == 0L) {
      return(matrix(0, rows, 0L))
    }
    if (step$kind == "dense") {
      return(dense_basis(solver, step))
    }
    probes <- limits$probes
    sums <- if (rank <= max(probes, limits$entries / rows)) {
      diag(rank)
    } else {
      with_stream(1L, matrix(sample(c(-1, 1), rank * probes, TRUE), rank)) / sqrt(probes)
    }
    coefficients <- matrix(0, design$crossed_count, ncol(sums))
    coefficients[step$order, ] <- backsolve(step$root, sums)
    reduce_by(solver, seq_len(k - 1L), step_means(design, k, coefficients))
  })
  do.call(cbind, parts)
}
