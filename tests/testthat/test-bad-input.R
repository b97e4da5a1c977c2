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
      matrix(1, 4, 4), replace(D, 3, NA), matrix(NA_integer_, 4, 4), list(list(D)),
      stats::as.dist(D),
      named(letters[2:5]), named(c("a", "a", "b", "c")), named(c("a", "b", "c", NA))
    )
  )
}

bad_values <- function() {
  numbers <- c(oddities(), list(TRUE, numeric(), c(1, 2)))
  list(
    graph = bad_graphs(),
    D = bad_scales(),
    K = list(NULL, "3", sum, diag(3), datasets::iris, matrix("1", 4, 4)),
    data = c(oddities(), list(matrix(NA_real_, 5, 4), matrix(1, 5, 4), diag(4)[0, ], diag(4) / 0)),
    delta = c(oddities(), list(NULL, TRUE, -1, -2, 1e7 + 1, 1e308, c(3, NA), diag(4) + 3)),
    tol = c(numbers, list(0, -1)),
    effort = c(numbers, list(NULL, 0, -1)),
    seed = c(numbers, list(1.5, 1e300)),
    threads = c(numbers, list(0, -1, 1.5)),
    method = c(numbers, list(NULL, "", "Auto", "quad", "complete", c("auto", "exact"), "\xff")),
    log = c(oddities(), list(NULL, 1, c(TRUE, FALSE)))
  )
}

# Valid arguments for those without a default.
good_values <- function() {
  graph <- ring(4, letters[1:4])
  data <- stats::setNames(datasets::iris[1:4], letters[1:4])
  list(g = graph, g1 = graph, g2 = graph, adj = graph, data = data, K = diag(4))
}

# For each function, the kind of value that each of its arguments takes.
verb_arguments <- function() {
  options <- c("D", "tol", "method", "effort", "seed", "threads")
  options <- stats::setNames(options, options)
  shared <- c(options, delta = "delta")
  list(
    gwish_const = c(shared, g = "graph", log = "log"),
    gwish_details = c(shared, g = "graph"),
    gwish_integral = c(options, g = "graph", beta = "delta", log = "log"),
    gwish_formula = c(g = "graph"),
    gwish_ratio = c(shared, g1 = "graph", g2 = "graph", log = "log"),
    gwish_evidence = c(shared, g = "graph", data = "data", log = "log"),
    gwish_bf = c(shared, g1 = "graph", g2 = "graph", data = "data", log = "log"),
    gwish_posterior = c(shared, data = "data"),
    rgwish = c(adj = "graph", D = "D", b = "delta", threads = "threads"),
    dgwish = c(options, K = "K", adj = "graph", b = "delta", log = "log"),
    gnorm = c(adj = "graph", D = "D", b = "delta", tol = "tol")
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
    kinds <- verb_arguments()[[verb]]
    bad <- bad_values()
    good <- good_values()[intersect(names(kinds), names(good_values()))]
    for (arg in names(kinds)) {
      faults <- lapply(bad[[kinds[[arg]]]], function(value) {
        misbehaviour(verb, replace(good, arg, list(value)), arg)
      })
      expect_null(unlist(stats::setNames(faults, paste(arg, seq_along(faults)))))
    }
    for (arg in names(good)) {
      expect_null(misbehaviour(verb, good[names(good) != arg], arg))
    }
  })
}
