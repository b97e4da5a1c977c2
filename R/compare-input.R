# The arguments of a comparison, other than its data.

DIFFERENCE_SCALES <- c(least = 1e-3, most = 10)

COMPARE_PRIORS <- c("edge_prior", "difference_prior", "difference_scale", "inflation")

# The arguments that `...` may hold, with their defaults.
COMPARE_MODEL <- list(
  delta = 3, model = "auto", S = NULL, n = NULL, covariates = NULL, weights = NULL
)
COMPARE_CONTROLS <- list(
  chains = 4, tol = NULL, effort = 1, iter = NULL, start = NULL, seed = 1L, threads = NULL
)

# Those of the `...` of `gwish_compare()` that were given.
compare_arguments <- function(...) {
  names <- c(...names(), character(...length()))[seq_len(...length())]
  fixed <- intersect(names, c("D", "mean", "standardize"))
  if (length(fixed) > 0L) {
    abort(
      paste(
        "`%s` does not apply to a comparison. Each group has its own means and variances, and the",
        "prior is on the partial correlations alone, so that units cannot look like differences."
      ),
      fixed[1L]
    )
  }
  unknown <- setdiff(names, c(names(COMPARE_MODEL), names(COMPARE_CONTROLS)))
  if (length(unknown) > 0L) {
    abort_dots(unknown)
  }
  if (anyDuplicated(names)) {
    abort("`%s` is given twice.", names[anyDuplicated(names)])
  }
  list(...)
}

# `defaults`, with those that are `given` in their place.
with_given <- function(defaults, given) {
  known <- intersect(names(defaults), names(given))
  defaults[known] <- given[known]
  defaults
}

as_difference_prior <- function(x) {
  if (is.list(x)) {
    return(as_beta_prior(x, "difference_prior"))
  }
  if (!is_number(x) || x < 0 || x > 1) {
    abort_argument("difference_prior", "a probability, or `list(a = , b = )` for a beta prior", x)
  }
  as.double(x)
}

as_difference_scale <- function(x) {
  if (!is_number(x) || x < DIFFERENCE_SCALES[["least"]] || x > DIFFERENCE_SCALES[["most"]]) {
    abort_argument("difference_scale", "a number from 0.001 to 10, such as 0.15", x)
  }
  as.double(x)
}

as_inflation <- function(x) {
  if (!is.null(x) && !(is_number(x) && x >= 1)) {
    abort_argument("inflation", "`NULL`, or a number from 1 up", x)
  }
  as.double(x)
}
