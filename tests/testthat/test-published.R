# Wong, Moffa and Kuipers (arXiv:2404.06803), Table 1: the three 4-cycles on Iris virginica,
# centred and taken as zero-mean, with delta = 3 and D = I. Their log evidences are lower than
# those of `gwish_evidence()` by the constant 6 log 2.
test_that("the published evidences of the 4-cycles on Iris virginica are reproduced", {
  x <- scale(datasets::iris[datasets::iris$Species == "virginica", 1:4], scale = FALSE)
  cycles <- list(c(1, 2, 4, 3), c(1, 2, 3, 4), c(1, 3, 2, 4))
  graphs <- lapply(cycles, function(v) adjacency_of(4, rbind(v, c(v[-1], v[1]))))
  evidence <- gwish_evidence(graphs, x, D = NULL, mean = "zero") - 6 * log(2)
  published <- c(-84.4412, -85.8854, -113.5226)
  expect_lt(max(abs(sort(evidence, decreasing = TRUE) - published)), 5e-5)
})
