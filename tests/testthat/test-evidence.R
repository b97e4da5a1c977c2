test_that("the evidence is the product of the predictive densities", {
  D <- cars_scale(4) / 20
  for (rows in list(1:32, c(1, 3, 5))) {
    x <- cars_data(4)[rows, ]
    for (mean in c("unknown", "zero")) {
      expect_equal(
        gwish_evidence(matrix(1, 4, 4), x, 2.5, D, mean = mean),
        student_evidence(x, 2.5, D, mean == "unknown"),
        tolerance = 1e-12
      )
    }
  }
  one <- x[1, , drop = FALSE]
  expect_equal(
    gwish_evidence(matrix(1, 4, 4), one, 3, diag(4), mean = "zero"),
    student_evidence(one, 3, diag(4), FALSE)
  )
})

test_that("an unknown mean is integrated out under a density of 1", {
  x <- c(0.3, 1.9, -0.4, 1.1)
  given_mean <- function(mu) gwish_evidence(matrix(0), x - mu, 3, 1, mean = "zero", log = FALSE)
  integral <- integrate(Vectorize(given_mean), -Inf, Inf, rel.tol = 1e-10)$value
  expect_equal(gwish_evidence(matrix(0), x, 3, 1), log(integral), tolerance = 1e-9)
})

test_that("a change of units changes the evidence by its Jacobian", {
  x <- cars_data()
  units <- 10^c(-90, 100, 0, 3, -7, 50)
  expect_equal(
    gwish_evidence(house(), x %*% diag(units), D = diag(units^2)),
    gwish_evidence(house(), x, D = NULL) - 31 * sum(log(units)),
    tolerance = 1e-12
  )
})

test_that("lists and vectors give what single calls give", {
  x <- cars_data()
  graphs <- list(house = house(), ring = ring(6))
  expect_identical(gwish_evidence(graphs, x), vapply(graphs, gwish_evidence, 0, x))
  each <- mapply(gwish_evidence, graphs, delta = 3:4, MoreArgs = list(data = x))
  expect_identical(gwish_evidence(graphs, x, 3:4), each)
  expect_identical(gwish_evidence(ring(6), x, 3:4)[2], each[[2]])
  expect_identical(gwish_evidence(list(), x), numeric())
  expect_refusal(gwish_evidence(graphs, x, 3:5), "one for each of the 2 graphs")
})

test_that("a Bayes factor is the difference of two evidences", {
  x <- cars_data()
  evidence <- function(g) gwish_evidence(g, x, 3:4, cars_scale(6), mean = "zero")
  bf <- function(...) gwish_bf(house(), ring(6), ..., model = "gaussian")
  expect_equal(
    bf(x, delta = 3:4, D = cars_scale(6), mean = "zero"),
    evidence(house()) - evidence(ring(6))
  )
  expect_equal(bf(S = 31 * cov(x), n = 32), bf(x))
  expect_identical(gwish_bf(lattice(8, 8), lattice(8, 8), scale(sin(outer(1:9, 1:64)))), 0)
})

test_that("graphs and D are matched to the columns by name", {
  x <- cars_data()
  names <- colnames(x)
  D <- cars_scale(6, names)
  expected <- gwish_evidence(house(), unname(x), D = unname(D))
  expect_identical(gwish_evidence(relabel(house(names)), x, D = relabel(D, 6:1)), expected)
  expect_identical(gwish_evidence(relabel(house(names)), x, D = unname(D)), expected)
  expect_identical(gwish_evidence(house(names), unname(x), D = relabel(D)), expected)
  expect_equal(gwish_evidence(house(names), x[, 6:1], D = D), expected)
  expect_identical(gwish_bf(relabel(house(names)), relabel(house(names), 6:1), x), 0)
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(relabel(D), sparse = TRUE)
  expect_equal(gwish_evidence(house(), x, D = sparse), expected)
})

test_that("what cannot be matched is refused", {
  x <- cars_data()
  named <- house(colnames(x))
  expect_refusal(gwish_evidence(named, scale(mtcars[1:7])), "only `data` has qsec")
  expect_refusal(gwish_evidence(list(a = named, b = ring(5)), x), "`g[[\"b\"]]` has 5 vertices")
  expect_refusal(gwish_evidence(named, x, D = diag(5)), "`D` is 5 x 5, but `data` has 6 columns")
  expect_refusal(gwish_bf(named, relabel(named), unname(x)), "`data` needs column names")
  expect_refusal(gwish_evidence(named, x, mean = "known"), "`mean` must be")
  colnames(x)[2] <- "mpg"
  expect_refusal(gwish_evidence(relabel(house(colnames(x))), x), "repeats of mpg")
})

test_that("a singular D + S is blamed on the data, and a singular D on D", {
  x <- cars_data(3)
  collinear <- 1e12 * cbind(x, sum = x[, 1] + x[, 2])
  score <- function() gwish_evidence(1 - diag(4), collinear, D = diag(4))
  expect_warning(expect_refusal(score(), "variables mpg, cyl, disp, sum"), "is determined by")
  expect_refusal(gwish_evidence(ring(3), x, D = matrix(1, 3, 3)), "`D` is not positive definite")
})
