# Every bad value of every argument, through every function that takes it, must give a
# `gwish_error` that names the argument, and nothing else.

oddities <- function() {
  list(
    NA, NA_real_, NA_character_, NaN, Inf, -Inf, "3", factor(3), 3i, as.raw(3), list("a"), sum,
    globalenv(), quote(x), y ~ x, as.Date("2020-01-01"), character(), matrix("1", 4, 4),
    array(1, c(4, 4, 2)), datasets::iris
  )
}

bad_graphs <- function() {
  adj <- ring(4)
  entries <- list(NA, NaN, Inf, -1, 2, 0.5, 1e-300, 1 + 1e-15)
  fits <- c("bdgraph", "ssgraph", "sim", "select", "qgraph", "huge", "graph", "network")
  c(
    oddities(),
    lapply(entries, function(x) replace(adj, c(2, 5), x)),
    lapply(entries, function(x) replace(adj, 1, x)),
    lapply(fits, function(class) structure(list(), class = class)),
    lapply(fits, function(class) structure(1:4, class = class)),
    list(
      NULL, 1:16, adj[, -1], adj[0, 0], adj[0, ], adj * 1i, matrix(list(0), 4, 4),
      replace(adj == 1, 2, NA), matrix(NA_integer_, 4, 4), stats::as.dist(adj), data.frame(),
      data.frame(from = 1:3, to = 2:4), data.frame(a = c("0", "1"), b = 1:0), solve(cars_scale(4)),
      list(adj, NULL), list(list(adj)), table(1:2, 3:4), `dimnames<-`(adj, list(1:4, 2:5)),
      structure(list(sample_graphs = "1", graph_weights = 1, last_graph = adj), class = "bdgraph")
    )
  )
}

bad_scales <- function() {
  D <- cars_scale(4)
  named <- function(names) `dimnames<-`(D, list(names, names))
  c(
    oddities(),
    lapply(list(NA, NaN, Inf, -Inf, 0, -1), function(x) replace(D, 1, x)),
    lapply(list(NA, NaN, Inf, 1e3, -1e300), function(x) replace(D, c(2, 5), x)),
    list(
      1, 1:4, diag(3), diag(5), D[, -1], D[0, 0], -D, 0 * D, D * 1i, D > 0, chol(D),
      matrix(1, 4, 4), replace(D, 3, NA), matrix(NA_integer_, 4, 4), list(D), stats::as.dist(D),
      named(letters[2:5]), named(c("a", "a", "b", "c")), named(c("a", "b", "c", NA))
    )
  )
}

bad_values <- function() {
  numbers <- c(oddities(), list(TRUE, numeric(), c(1, 2)))
  list(
    graph = bad_graphs(),
    D = bad_scales(),
    delta = c(oddities(), list(NULL, TRUE, -1, -1e-300 - 1, 1e7 + 1, 1e308, c(3, NA), diag(4) + 3)),
    tol = c(numbers, list(0, -1)),
    effort = c(numbers, list(NULL, 0, -1)),
    seed = c(numbers, list(NULL, 1.5, 1e300)),
    threads = c(numbers, list(0, -1, 1.5)),
    method = c(numbers, list(NULL, "", "Auto", "quad", "complete", c("auto", "exact"), "\xff")),
    log = c(oddities(), list(NULL, 1, c(TRUE, FALSE)))
  )
}

verb_arguments <- function() {
  options <- c(tol = "tol", effort = "effort", seed = "seed", threads = "threads")
  shared <- c(graph = "g", D = "D", method = "method", options)
  list(
    gwish_const = c(shared, delta = "delta", log = "log"),
    gwish_details = c(shared, delta = "delta"),
    gwish_integral = c(shared, delta = "beta", log = "log"),
    gnorm = c(graph = "adj", D = "D", delta = "b")
  )
}

# NULL if the call is refused as it should be, and otherwise what happened.
misbehaviour <- function(verb, arguments, arg) {
  outcome <- tryCatch(do.call(verb, arguments, quote = TRUE), condition = identity)
  if (!inherits(outcome, "condition")) {
    return("no error")
  }
  message <- conditionMessage(outcome)
  if (!inherits(outcome, "gwish_error") || !grepl(paste0("`", arg, "\\b"), message)) message
}

for (verb in names(verb_arguments())) {
  test_that(paste(verb, "refuses every bad value by name"), {
    names <- verb_arguments()[[verb]]
    values <- bad_values()
    for (kind in names(names)) {
      faults <- lapply(values[[kind]], function(value) {
        arguments <- stats::setNames(list(ring(4, letters[1:4])), names[["graph"]])
        arguments[names[[kind]]] <- list(value)
        misbehaviour(verb, arguments, names[[kind]])
      })
      names(faults) <- paste(kind, seq_along(faults))
      expect_null(unlist(faults))
    }
    expect_refusal(do.call(verb, list()), "is missing")
  })
}
