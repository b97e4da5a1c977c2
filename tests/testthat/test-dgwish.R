square <- matrix(c(0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 1, 0), 4)

test_that("without edges it is a product of gamma densities", {
  k <- c(0.5, 2, 7)
  d <- c(3, 1, 0.2)
  expect_equal(dgwish(diag(k), matrix(0, 3, 3), 2.5, diag(d)), prod(dgamma(k, 1.25, d / 2)))
  expect_equal(dgwish(2, 0, log = TRUE), dchisq(2, 3, log = TRUE))
})

test_that("the ratio of two densities has mean one under draws from the second", {
  set.seed(1)
  D <- 0.8 * diag(4) + 0.2
  K <- rgwish(4000, square, 4, 0.9 * diag(4))
  ratio <- dgwish(K, square, 4.5, D) / dgwish(K, square, 4, 0.9 * diag(4))
  expect_lt(abs(mean(ratio) - 1), 4 * sd(ratio) / sqrt(4000))
})

test_that("it is zero off the cone", {
  inside <- diag(4) + 0.2 * square
  off_edge <- indefinite <- asymmetric <- inside
  off_edge[1, 3] <- off_edge[3, 1] <- 0.01
  indefinite[1, 2] <- indefinite[2, 1] <- 2
  asymmetric[1, 2] <- 0.3
  K <- array(c(inside, inside + 1e-9, off_edge, indefinite, asymmetric, -inside), c(4, 4, 6))
  expect_identical(dgwish(K, square) > 0, rep(c(TRUE, FALSE), c(2, 4)))
  expect_identical(dgwish(off_edge, square, log = TRUE), -Inf)
})

test_that("K is matched by name, and D may be sparse", {
  K <- diag(1:4) + 0.2 * square
  D <- diag(4:1) + 0.3 * square
  expected <- dgwish(K, square, 3, D)
  dimnames(K) <- dimnames(square) <- list(letters[1:4], letters[1:4])
  expect_equal(dgwish(K[c(2, 4, 1, 3), c(2, 4, 1, 3)], square, 3, D), expected)
  skip_if_not_installed("Matrix")
  expect_equal(dgwish(K, square, 3, Matrix::Matrix(D, sparse = TRUE)), expected)
})

test_that("a bad K is named", {
  expect_error(dgwish(adj = square), "`K` is missing", class = "gwish_error")
  expect_error(dgwish(diag(3), square), "`K` is 3 x 3", class = "gwish_error")
  expect_error(dgwish(diag(c(1, NA, 1, 1)), square), "\\[2, 2\\] is NA", class = "gwish_error")
  expect_error(dgwish("K", square), "numeric matrix", class = "gwish_error")
})

test_that("a density that overflows warns, and one that underflows is zero", {
  expect_warning(dgwish(diag(1e-100, 4), square, 3, diag(1e100, 4)), "overflows")
  expect_identical(expect_silent(dgwish(diag(1e4, 4), square)), 0)
})

test_that("a constant that is given is used", {
  K <- diag(1:4) + 0.2 * square
  D <- diag(4:1) + 0.3 * square
  constant <- gwish_const(square, 5, D)
  expect_identical(dgwish(K, square, 5, D, log_const = constant), dgwish(K, square, 5, D))
  expect_equal(dgwish(K, square, 5, D, TRUE, log_const = 0), 1.5 * log(det(K)) - sum(K * D) / 2)
  expect_refusal(dgwish(K, square, log_const = NA), "`log_const` must be a finite number")
  expect_refusal(dgwish(K, square, 5, D * NA, log_const = 0), "`D` must be finite")
})
