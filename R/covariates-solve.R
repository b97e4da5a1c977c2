# Weighted least squares on a design from `design_columns()`, without spelling out its indicators.
#
# The design is taken in steps, each on what the steps before leave of its columns: the means of the
# levels; each slope within them; the crossed factors; the dense columns. With X_k so reduced,
# |X'WX| is the product of the |X_k'WX_k|, and the rank is the sum of theirs.
#
# A step has its `kind`; `kept`, which of its columns add to those before; and their `log_det`.

# A column adds nothing if the earlier steps leave less than this share of its length.
ALIASED <- 1e-10

# The most levels of the crossed factors, and the most entries of their table against the first.
MOST_CROSSED <- c(levels = 5000, entries = 5e7)

# `w` has a weight for each row, or is NULL.
factorise_design <- function(design, w = NULL) {
  solver <- list(design = design, w = w, steps = list())
  add <- function(step) c(solver$steps, list(step))
  solver$steps <- add(within_step(solver, NULL))
  for (j in seq_len(ncol(design$slopes))) {
    solver$steps <- add(within_step(solver, design$slopes[, j]))
  }
  if (design$crossed_count > 0) {
    solver$steps <- add(crossed_step(solver))
  }
  if (ncol(design$dense) > 0L) {
    solver$steps <- add(dense_step(solver))
  }
  solver$rank <- sum(unlist(lapply(solver$steps, `[[`, "kept")))
  solver$log_det <- sum(vapply(solver$steps, `[[`, 0, "log_det"))
  solver
}

# NULL stands for a vector of ones.
times <- function(x, by) {
  if (is.null(by)) x else x * by
}

# The sums of the rows of `x` in the groups numbered 1 to `count`.
group_sums <- function(x, group, count) {
  sums <- matrix(0, count, NCOL(x))
  sums[unique(group), ] <- rowsum(x, group, reorder = FALSE)
  sums
}

# One coefficient for each level: of the column `slope`, or of ones.
within_step <- function(solver, slope) {
  design <- solver$design
  squares <- function(x) {
    x <- times(rep(1, length(design$levels)), x)
    c(group_sums(times(x^2, solver$w), design$levels, design$count))
  }
  reduced <- if (!is.null(slope)) c(reduce_twice(solver, cbind(slope)))
  norms <- squares(reduced)
  kept <- norms > if (is.null(slope)) 0 else ALIASED^2 * squares(slope)
  list(
    kind = "within", reduced = reduced, inverse = ifelse(kept, 1 / norms, 0), kept = kept,
    log_det = sum(log(norms[kept]))
  )
}

# The normal equations of the indicators Z are Z'WZ less what each step before explains, and all
# their parts are tables of sums.
crossed_step <- function(solver) {
  design <- solver$design
  count <- design$crossed_count
  if (count > MOST_CROSSED[["levels"]] || count * design$count > MOST_CROSSED[["entries"]]) {
    abort(
      "Beside a factor of %s, `covariates` has others of %s, above the limit of %s.",
      count_of(design$count, "level"), count_of(count, "level"),
      prettyNum(min(MOST_CROSSED[["levels"]], MOST_CROSSED[["entries"]] %/% design$count), ",")
    )
  }
  w <- times(rep(1, length(design$levels)), solver$w)
  table <- function(x, group, groups) {
    cells <- group + groups * (c(design$crossed) - 1)
    matrix(group_sums(rep(x, ncol(design$crossed)), cells, groups * count), groups)
  }
  gram <- 0
  for (j in seq_len(ncol(design$crossed))) {
    gram <- gram + table(w, design$crossed[, j], count)
  }
  size <- sqrt(diag(gram) + (diag(gram) == 0))
  for (step in solver$steps) {
    sums <- table(times(w, step$reduced), design$levels, design$count)
    gram <- gram - crossprod(sums * sqrt(step$inverse))
  }
  gram <- gram / tcrossprod(size)
  root <- suppressWarnings(chol(gram, pivot = TRUE, tol = ALIASED))
  # LAPACK takes the first pivot however small it is.
  rank <- seq_len(attr(root, "rank") * (max(diag(gram)) > ALIASED))
  order <- attr(root, "pivot")[rank]
  root <- root[rank, rank, drop = FALSE] * rep(size[order], each = length(rank))
  list(
    kind = "crossed", root = root, order = order, kept = seq_len(count) %in% order,
    log_det = 2 * sum(log(diag(root)))
  )
}

dense_step <- function(solver) {
  root_w <- if (!is.null(solver$w)) sqrt(solver$w)
  columns <- solver$design$dense
  reduced <- times(reduce_twice(solver, columns), root_w)
  # The decomposition measures a column against itself, and so would keep one of mere rounding.
  reduced[, colSums(reduced^2) <= ALIASED^2 * colSums(times(columns^2, solver$w))] <- 0
  qr <- qr(reduced)
  order <- qr$pivot[seq_len(qr$rank)]
  list(
    kind = "dense", qr = qr, order = order, kept = seq_len(ncol(columns)) %in% order,
    log_det = 2 * sum(log(abs(diag(qr$qr)[seq_len(qr$rank)])))
  )
}

# What the earlier steps leave of the columns of a dense `step`, made orthonormal under the weights.
# It is 0 in rows that weigh nothing.
dense_basis <- function(solver, step) {
  basis <- qr.Q(step$qr)[, seq_along(step$order), drop = FALSE]
  times(basis, if (!is.null(solver$w)) ifelse(solver$w > 0, 1 / sqrt(solver$w), 0))
}

# The second pass removes the rounding of the first.
reduce_twice <- function(solver, y) {
  steps <- seq_along(solver$steps)
  reduce_by(solver, steps, reduce_by(solver, steps, y))
}

# What the first few `steps`, none of them dense, leave of the columns of `y`.
reduce_by <- function(solver, steps, y) {
  for (k in steps) {
    step <- solver$steps[[k]]
    coefficients <- step_coefficients(solver, step, y)
    y <- y - if (step$kind == "within") {
      times(coefficients[solver$design$levels, , drop = FALSE], step$reduced)
    } else {
      reduce_by(solver, seq_len(k - 1L), step_means(solver$design, k, coefficients))
    }
  }
  y
}

# For a `y` that the steps before have reduced. Columns that add nothing get 0.
step_coefficients <- function(solver, step, y) {
  design <- solver$design
  if (step$kind == "within") {
    weighted <- times(times(y, step$reduced), solver$w)
    return(group_sums(weighted, design$levels, design$count) * step$inverse)
  }
  coefficients <- matrix(0, length(step$kept), ncol(y))
  if (length(step$order) == 0L) {
    return(coefficients)
  }
  coefficients[step$order, ] <- if (step$kind == "dense") {
    qr.coef(step$qr, times(y, if (!is.null(solver$w)) sqrt(solver$w)))[step$order, ]
  } else {
    weighted <- times(y, solver$w)
    sums <- Reduce(`+`, lapply(asplit(design$crossed, 2L), function(level) {
      group_sums(weighted, c(level), design$crossed_count)
    }))
    backsolve(step$root, backsolve(step$root, sums[step$order, , drop = FALSE], transpose = TRUE))
  }
  coefficients
}

# The columns of step `k` of a design, as they are, times their `coefficients`.
step_means <- function(design, k, coefficients) {
  slopes <- ncol(design$slopes)
  if (k <= 1L + slopes) {
    times(coefficients[design$levels, , drop = FALSE], if (k > 1L) design$slopes[, k - 1L])
  } else if (k == 2L + slopes && design$crossed_count > 0) {
    Reduce(`+`, lapply(asplit(design$crossed, 2L), function(at) coefficients[at, , drop = FALSE]))
  } else {
    design$dense %*% coefficients
  }
}

# The fitted means, for a list with the `coefficients` of each step.
design_means <- function(design, coefficients) {
  Reduce(`+`, Map(step_means, list(design), seq_along(coefficients), coefficients))
}

# The `coefficients` of each step, found from the last to the first, and the `residuals` of `y`.
least_squares <- function(solver, y) {
  coefficients <- vector("list", length(solver$steps))
  for (k in rev(seq_along(coefficients))) {
    reduced <- reduce_by(solver, seq_len(k - 1L), y)
    coefficients[[k]] <- step_coefficients(solver, solver$steps[[k]], reduced)
    y <- y - step_means(solver$design, k, coefficients[[k]])
  }
  list(coefficients = coefficients, residuals = y)
}

# Each column of `y` on the rows in which it is seen. Gives the `residuals`, with the gaps of `y`;
# the `df` of each column, which counts rows whatever their weights; and in `kept`, which of the
# levels and of the other columns it can tell. Given the `size` that `residual_freedom()` finds for
# all rows, it gives that of each column too.
least_squares_seen <- function(solver, y, size = NULL) {
  gappy <- which(colSums(is.na(y)) > 0L)
  kept <- function(solver) unlist(lapply(solver$steps, `[[`, "kept"))
  found <- list(
    df = rep(nrow(y) - solver$rank, ncol(y)), size = rep(size, ncol(y)),
    kept = matrix(kept(solver), length(kept(solver)), ncol(y))
  )
  complete <- setdiff(seq_len(ncol(y)), gappy)
  if (length(complete) > 0L) {
    y[, complete] <- least_squares(solver, y[, complete, drop = FALSE])$residuals
  }
  for (j in gappy) {
    seen <- !is.na(y[, j])
    own <- factorise_design(solver$design, times(as.double(seen), solver$w))
    y[seen, j] <- least_squares(own, cbind(replace(y[, j], !seen, 0)))$residuals[seen]
    found$df[j] <- sum(seen) - own$rank
    if (!is.null(size)) {
      found$size[j] <- if (is.null(solver$w)) found$df[j] else residual_traces(own)[[1L]]
    }
    found$kept[, j] <- kept(own)
  }
  c(found, list(residuals = y))
}
