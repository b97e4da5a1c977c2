# The priors that "auto" stands for. docs/methods/defaults.md gives the reasons.

is_auto <- function(x) {
  identical(x, "auto")
}

# The arguments that are "auto" by default. A result lists those that were left so as `automatic`.
AUTOMATIC <- list(D = "auto", edge_prior = "auto", model = "auto")

automatic_names <- function(given) {
  intersect(names(AUTOMATIC), names(Filter(is_auto, given)))
}

# The priors and the model of a `fit` as they were asked for, which on the same data give it again.
fit_arguments <- function(fit) {
  arguments <- unclass(fit)[c(PRIORS, READING)]
  replace(arguments, fit[["automatic"]], "auto")
}

# The share of the pairs that are edges is Beta(1, p), which expects half an edge at each variable.
auto_edge_prior <- function(p) {
  list(a = 1, b = as.double(p))
}

# D is this multiple of the residual variances. The prior mean of K_vv is (delta + degree) / D_vv,
# so for a variable with one edge it is the inverse of its residual variance.
prior_multiple <- function(delta) {
  delta + 1
}

# The variance of each variable given the others, from the scatter matrix `S` of `df` degrees of
# freedom. A variable of which the data say nothing gets 1.
residual_variances <- function(S, df) {
  squares <- S[diagonal_cells(nrow(S))]
  shares <- native(rs_residual_shares(as.double(S), as.double(df)))
  ifelse(squares > 0 & df > 0, shares * squares / df, 1)
}

# The same for a Gaussian sample (input-study.R), in the units of its `S`.
sample_variances <- function(sample) {
  if (is.null(sample$values)) {
    return(residual_variances(sample$S, sample$df))
  }
  rows <- sample_rows(sample)
  covariance <- fit_rows(rows)$covariance / tcrossprod(sample$spread)
  df <- rows$df / sample$inflation
  residual_variances(df * covariance, df)
}

# D = "auto" as a scale (input-scale.R). The copula sees no units, so any diagonal D is the same to
# it: it has no `variances`, and gets the identity.
auto_scale <- function(variances, delta, p = length(variances)) {
  diagonal <- seq_along(variances)
  x <- prior_multiple(delta) * variances
  list(p = p, values = if (!is.null(variances)) list(i = diagonal, j = diagonal, x = x))
}

scale_kind <- function(D) {
  if (is.character(D) && is.null(dim(D)) && !is_auto(D)) {
    abort_argument("D", "\"auto\", `NULL` for the identity, or a matrix", D)
  }
  if (is.null(D)) "identity" else if (is_auto(D)) "auto" else "given"
}

# The lines of a printout for the priors of a search or a posterior.
describe_prior <- function(x, identity = is.null(x[["D"]])) {
  scale <- if (identity) {
    "= identity"
  } else if ("D" %in% x[["automatic"]]) {
    "from the data"
  } else {
    "as given"
  }
  sprintf(
    "Prior: delta = %s, D %s, edge %s", format(x$delta), scale, describe_edge_prior(x$edge_prior)
  )
}

describe_edge_prior <- function(prior) {
  if (is.matrix(prior)) {
    "probabilities as given"
  } else if (is.list(prior)) {
    sprintf("probability from Beta(%s, %s)", format(prior$a), format(prior$b))
  } else {
    paste("probability", format(prior, digits = 3))
  }
}
