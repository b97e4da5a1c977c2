test_that("under a beta prior, the evidence is that of enumeration, with or without the field", {
  x <- scale(swiss[c(1, 2, 4, 5)])
  pairs <- all_pairs(4)
  has <- as.matrix(expand.grid(rep(list(0:1), 6)))
  likelihood <- apply(has, 1, function(edges) {
    graph <- replace(matrix(0, 4, 4), pairs, edges)
    gwish_evidence(graph + t(graph), x)
  })
  size <- rowSums(has)
  posterior <- exp(likelihood - max(likelihood)) * beta(1 + size, 9 + 6 - size)
  odds <- (1 + size) / (9 + 5 - size)
  exact <- log(colSums(posterior * has) / colSums(posterior * odds * (1 - has)))
  moderate <- abs(exact) < 6
  fit <- short_search(x, edge_prior = list(a = 1, b = 9), iter = 2000)
  expect_gt(min(abs(fit$edge_log_bf[pairs] - exact)[moderate]), 0.5)
  expect_lt(max(abs(edge_evidence(fit)[pairs] - exact)[moderate]), 0.1)
  fit$edge_evidence <- NULL
  expect_lt(max(abs(edge_evidence(fit)[pairs] - exact)[moderate]), 0.1)
  expect_true(isSymmetric(edge_evidence(fit)))
})
