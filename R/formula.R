#' The closed form of the G-Wishart integral at the identity
#'
#' Writes the integral \eqn{I_G(\beta, I)} of [gwish_integral()] as a product of powers of
#' \eqn{\pi} and of gamma functions, with all that cancels cancelled.
#'
#' These graphs have such a form. The numbers are those of Uhler, Lenkoski and Richards.
#'
#' * Chordal graphs (Corollary 2.3).
#' * Complete bipartite graphs (Proposition 2.1).
#' * Graphs that one more edge makes chordal (Theorem 2.5), and more generally those with a chordal
#'   cover in which no triangle has two fill edges (Wong, Moffa and Kuipers).
#' * Joins and clique sums of any of these, such as the complete multipartite graphs.
#'
#' For any other graph the error names a piece that has no closed form, and holds the numbers of its
#' vertices in `vertices`. [gwish_integral()] still gives its value.
#'
#' @param g A graph, in any of the forms in [gwish_inputs].
#'
#' @return A list of class `gwish_formula`, which stands for
#'   `pi^pi_power * prod(gamma(beta + shifts)^powers)`. Equal integrals give identical lists.
#'
#' * `format()` gives that product as one string of R code, and `print()` shows it.
#' * `toLatex()` gives it as LaTeX, for use in maths mode.
#' * `as.function()` gives a function from a vector of `beta` above -1 to the logarithm of the
#'   integral. BDgraph's `b`, the `delta` of [gwish_const()], is `2 * beta + 2`.
#'
#' @references
#' Uhler, C., Lenkoski, A. and Richards, D. (2018). Exact formulas for the normalizing constants of
#' Wishart distributions for graphical models. \doi{10.1214/17-AOS1543}
#'
#' Wong, Moffa and Kuipers, arXiv:2404.06803.
#' @seealso `vignette("paper", package = "gwishart")`
#'
#' @examples
#' # The graph G5 of the paper, and its Example 2.6
#' g5 <- matrix(0, 5, 5)
#' g5[cbind(c(1, 2, 1, 1, 3, 3, 4), c(2, 3, 4, 5, 4, 5, 5))] <- 1
#' closed <- gwish_formula(g5)
#' closed
#' toLatex(closed)
#' as.function(closed)(c(0.5, 10))
#' gwish_integral(g5, beta = c(0.5, 10), method = "quadrature")
#'
#' # The 5-cycle has no closed form
#' try(gwish_formula(diag(5)[c(2:5, 1), ] + diag(5)[c(5, 1:4), ]))
#' @export
gwish_formula <- function(g) {
  graph <- read_graph(g, "gwish_formula")
  product <- rs_formula(graph)
  if (inherits(product, "gwish_failure") && product$kind == "refused") {
    abort(
      paste(
        "`g` has no closed form: none is known for its piece with vertices %s.",
        "Use `gwish_integral()` for its value."
      ),
      enumerate(vertex_labels(product$vertices, graph$names)),
      data = list(vertices = product$vertices)
    )
  }
  structure(native(product), class = "gwish_formula")
}

#' @rdname gwish_formula
#' @param x,object A result of `gwish_formula()`.
#' @param ... Ignored.
#' @export
format.gwish_formula <- function(x, ...) {
  paste(code_factors(x), collapse = " ")
}

#' @rdname gwish_formula
#' @export
print.gwish_formula <- function(x, ...) {
  lead <- "I_G(beta, I) ="
  lines <- lead
  for (factor in code_factors(x)) {
    last <- length(lines)
    if (lines[last] != lead && nchar(lines[last]) + nchar(factor) >= getOption("width")) {
      last <- last + 1
      lines[last] <- strrep(" ", nchar(lead))
    }
    lines[last] <- paste(lines[last], factor)
  }
  writeLines(lines)
  invisible(x)
}

#' @rdname gwish_formula
#' @importFrom utils toLatex
#' @export
toLatex.gwish_formula <- function(object, ...) {
  raised <- function(base, power) {
    paste0(base, ifelse(power == 1, "", sprintf("^{%s}", halves(power))))
  }
  shifts <- halves(object$shifts, "\\tfrac{%.0f}{2}")
  gammas <- raised(sprintf("\\Gamma(\\beta + %s)", shifts), abs(object$powers))
  product <- paste(gammas[object$powers > 0], collapse = " \\, ")
  if (any(object$powers < 0)) {
    below <- paste(gammas[object$powers < 0], collapse = " \\, ")
    product <- sprintf("\\frac{%s}{%s}", product, below)
  }
  factors <- c(if (object$pi_power != 0) raised("\\pi", object$pi_power), product)
  structure(paste(factors, collapse = " \\, "), class = "Latex")
}

#' @rdname gwish_formula
#' @export
as.function.gwish_formula <- function(x, ...) {
  integral_function(x)
}

# Its frame holds `x` alone. That of a method also holds `...`, and through it the caller's frame.
integral_function <- function(x) {
  force(x)
  function(beta) {
    if (!is.numeric(beta) || !all(is.finite(beta) & beta > -1)) {
      abort_argument("beta", "finite numbers above -1", beta)
    }
    at <- function(one) x$pi_power * log(pi) + sum(x$powers * lgamma(one + x$shifts))
    values <- vapply(beta, at, 0)
    if (!all(is.finite(values))) {
      abort("`beta` is so large that the logarithm of the integral overflows.")
    }
    values
  }
}

# The factors as R code, each but the first with its operator. Divisors come last.
code_factors <- function(x) {
  bases <- c("pi", sprintf("gamma(beta + %s)", halves(x$shifts)))
  powers <- c(x$pi_power, x$powers)
  exponents <- ifelse(abs(powers) == 1, "", paste0("^", halves(abs(powers), "(%.0f/2)")))
  factors <- paste0(ifelse(powers > 0, "* ", "/ "), bases, exponents)
  factors <- c(factors[powers > 0], factors[powers < 0])
  factors[1] <- substring(factors[1], 3)
  factors
}

# Multiples of 1/2, as whole numbers or in the format `fraction`.
halves <- function(x, fraction = "%.0f/2") {
  ifelse(x == round(x), sprintf("%.0f", x), sprintf(fraction, 2 * x))
}
