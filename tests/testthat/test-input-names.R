test_that("names are matched across make.names()", {
  x <- cars_data()
  names <- c("miles per gallon", "2nd", "disp (cu. in.)", "if", "drat", "wt")
  expected <- gwish_evidence(house(), x)
  colnames(x) <- make.names(names)
  expect_identical(gwish_evidence(relabel(house(names)), x), expected)
  expect_identical(gwish_ratio(relabel(house(names)), house(colnames(x))), 0)
  expect_graph(`rownames<-`(house(colnames(x)), names)[6:1, ], house(), colnames(x))
  twins <- house(c("a b", "a-b", letters[3:6]))
  expect_refusal(gwish_const(twins, D = cars_scale(6, c("a.b", "a_b", letters[3:6]))), "not match")
})

test_that("placeholders in their own order go by position", {
  x <- cars_data()
  D <- cars_scale(6, colnames(x))
  for (names in list(paste0("V", 1:6), paste0("X", 1:6), 1:6, 0:5)) {
    expect_identical(gnorm(house(names), 9, D), gnorm(house(), 9, D))
    expect_identical(gwish_evidence(house(names), x), gwish_evidence(house(), x))
    posterior <- gwish_posterior(`colnames<-`(x, names), list(house(names), ring(6, colnames(x))))
    expect_identical(colnames(posterior$edge_probs), colnames(x))
    expect_identical(
      gwish_ratio(ring(6, names), house(colnames(x)), 9, relabel(D)),
      gwish_ratio(ring(6), house(), 9, D)
    )
  }
  expect_refusal(gwish_evidence(relabel(house(1:6)), x), "Give both the same names")
  expect_refusal(gwish_evidence(house(1:6), `colnames<-`(x, c(2, 1, letters[3:6]))), "not match")
})

test_that("placeholders do not hide that two real orders differ", {
  x <- `colnames<-`(cars_data(), paste0("V", 1:6))
  g <- house(letters[1:6])
  expect_refusal(gwish_evidence(list(house(1:6), g, relabel(g)), x), "different orders")
  expect_refusal(gwish_ratio(g, relabel(g), D = crossprod(x)), "different orders")
  expect_identical(
    gwish_evidence(g, x, D = relabel(cars_scale(6, letters[1:6]))),
    gwish_evidence(house(), x, D = cars_scale(6))
  )
})

test_that("numbered vertices out of order go by number, or by position with a warning", {
  x <- unname(cars_data())
  D <- cars_scale(6)
  g <- relabel(house(1:6))
  expect_identical(gwish_evidence(g, as.data.frame(x)), gwish_evidence(house(), x))
  verbs <- list(
    function(g) gwish_const(g, 9, D), function(g) gnorm(g, 9, D),
    function(g) gwish_details(g, 9, D)$log_const, function(g) gwish_evidence(g, x),
    function(g) gwish_ratio(ring(6), g), function(g) gwish_const(list(g), 9, D),
    function(g) unname(withr::with_seed(1, rgwish(1, g, 9, D))), function(g) dgwish(diag(1:6), g)
  )
  for (verb in verbs) {
    expect_warning(value <- verb(g), "numbered out of order", class = "gwish_warning")
    expect_identical(value, verb(unname(g)))
    expect_silent(verb(house(1:6)))
  }
  expect_silent(gwish_details(g, D = diag(6)))
  expect_equal(gwish_const(g, 9, `colnames<-`(D, 1:6)), gwish_const(house(), 9, D))
})
