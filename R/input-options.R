# The arguments that are numbers, flags and names.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1L && is.finite(x)
}

is_count <- function(x) {
  is_number(x) && x >= 1 && x == round(x)
}

abort_argument <- function(arg, wanted, x) {
  abort("`%s` must be %s, not %s.", arg, wanted, describe(x))
}

check_flag <- function(x, arg) {
  if (!is.logical(x) || length(x) != 1L || is.na(x)) {
    abort_argument(arg, "TRUE or FALSE", x)
  }
}

check_positive <- function(x, arg) {
  if (!is_number(x) || x <= 0) {
    abort_argument(arg, "a finite number above 0", x)
  }
}

# The `n` of a print method, which may be `Inf`.
check_shown <- function(n, what) {
  if (!is.numeric(n) || length(n) != 1 || !isTRUE(n >= 0)) {
    abort_argument("n", paste("a number of", what), n)
  }
}

# As doubles that Rust takes for delta; with `single`, exactly one. With `beta`, `x` is the exponent
# of the determinant.
as_delta <- function(x, arg = "delta", single = FALSE, beta = FALSE) {
  if (!is.numeric(x) || single && length(x) != 1L) {
    abort_argument(arg, if (single) "a single number" else "a number", x)
  }
  if (length(x) > 1L && length(dim(x)) > 1L) {
    abort("`%s` must be a number, not a matrix. Is it meant to be `D`?", arg)
  }
  delta <- if (beta) 2 * (as.double(x) + 1) else as.double(x)
  failure <- rs_check_delta(delta)
  if (!is.null(failure)) {
    abort_delta(failure, x, arg, beta)
  }
  delta
}

abort_delta <- function(failure, x, arg, beta) {
  value <- x[[failure$index]]
  limits <- rs_delta_limits()
  wanted <- if (failure$past_limit && value < 1) {
    paste("at least", limits$least)
  } else {
    range <- if (beta) c(0, limits$most) / 2 - 1 else c(0, limits$most)
    paste("above", range[1], "and at most", format(range[2], scientific = FALSE, big.mark = ","))
  }
  abort(
    "`%s` must be %s, not %s.%s",
    if (length(x) > 1) sprintf("%s[%d]", arg, failure$index) else arg,
    wanted, format(value, digits = 15), if (failure$past_limit) " See `?gwish_limits`." else ""
  )
}

# The options that every verb takes through `...`.
as_options <- function(..., tol = NULL, method = "auto", effort = 1, seed = 1L, threads = NULL) {
  if (...length() > 0L) {
    abort_dots(...names())
  }
  check_positive(effort, "effort")
  list(
    tol = as_tol(tol), method = as_method(method), effort = effort, seed = as_seed(seed),
    threads = as_threads(threads)
  )
}

default_tol <- function() {
  getOption("gwishart.tol")
}

as_tol <- function(tol) {
  given <- !is.null(tol)
  if (!given) {
    tol <- default_tol()
  }
  if (!is.null(tol)) {
    check_positive(tol, if (given) "tol" else "options(gwishart.tol)")
  }
  tol
}

# Rust has the list of names.
as_method <- function(method) {
  if (!is.character(method) || length(method) != 1L || is.na(method) || !validUTF8(method)) {
    abort_argument("method", "the name of one method, such as \"auto\"", method)
  }
  method
}

as_seed <- function(seed) {
  if (is.null(seed)) {
    return(random_seed())
  }
  if (!is_number(seed) || seed != round(seed) || abs(seed) > 2^53) {
    abort_argument("seed", "a whole number or NULL", seed)
  }
  seed
}

# What `seed = NULL` stands for. A call takes one number from R's stream, whatever its graph, so
# the numbers that follow do not depend on whether anything was sampled.
random_seed <- function() {
  as.integer(stats::runif(1L) * 2^31)
}

# 64 bits from R's stream, in two halves, for draws.
random_bits <- function() {
  floor(stats::runif(2L) * 2^32)
}

default_threads <- function() {
  getOption("gwishart.threads", 2L)
}

as_threads <- function(threads) {
  given <- !is.null(threads)
  if (!given) {
    threads <- default_threads()
  }
  if (given && identical(threads, "all")) {
    return(max(1L, parallel::detectCores(), na.rm = TRUE))
  }
  if (!is_count(threads)) {
    arg <- if (given) "threads" else "options(gwishart.threads)"
    abort_argument(arg, paste0("a whole number above 0", if (given) ", or \"all\""), threads)
  }
  threads
}

abort_dots <- function(names) {
  name <- c(names, "")[1]
  if (is.na(name) || !nzchar(name)) {
    abort("There are too many unnamed arguments. Options such as `tol` must be given by name.")
  }
  options <- names(formals(as_options))[-1]
  near <- options[startsWith(options, name) | utils::adist(name, options) <= 2]
  hint <- if (name == "b") {
    " BDgraph's `b` is `delta` here."
  } else if (name %in% c("df.prior", "g.prior")) {
    " BDgraph's `df.prior` is `delta` here, and its `g.prior` is `edge_prior`."
  } else if (name == "iter") {
    " Set the accuracy with `tol` and the work with `effort`."
  } else if (length(near) > 0 && name != "log") {
    sprintf(" Did you mean `%s`?", near[1])
  } else {
    ""
  }
  abort("Unknown argument `%s`.%s", name, hint)
}
