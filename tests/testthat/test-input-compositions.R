test_that("compositions are refused, in whatever form", {
  withr::local_seed(1)
  logs <- as.matrix(noise_table(400, 10))
  forms <- list(
    shares_of(200, 3), shares_of(12, 4), round(100 * shares_of(300, 5)), logs - rowMeans(logs),
    round(logs - rowMeans(logs), 1), signif(shares_of(100, 10), 2), log(shares_of(100, 6)),
    round(24 * shares_of(200, 4, 0.3), 1), t(stats::rmultinom(200, 500, 1:8)),
    scale(prop.table(exp(logs), 1)), shares_of(30, 100), with_holes(shares_of(200, 5), 0.1),
    t(replicate(100, sample(6)))
  )
  for (x in forms) {
    expect_identical(refused_parts(x), seq_len(ncol(x)))
  }
  x <- forms[[4]]
  expect_identical(refused_parts(x, model = "copula"), 1:10)
  expect_identical(refused_parts(S = stats::cor(x), n = 400), 1:10)
  expect_refusal(gwish_evidence(ring(10), x), "composition")
  expect_refusal(gwish_compare(x, rep(1:2, 200)), "composition")
})

test_that("the parts are told from the columns beside them", {
  withr::local_seed(2)
  parts <- c(2L, 3L, 7L, 8L, 20L)
  x <- as.matrix(noise_table(300, 25))
  x[, parts] <- round(100 * shares_of(300, 5, 0.5))
  expect_identical(refused_parts(x), parts)
  wide <- cbind(noise_table(30, 2), shares_of(30, 400), reads = 1e6 * stats::rexp(30))
  expect_identical(refused_parts(unname(as.matrix(wide))), 3:402)
})

test_that("the cures give the network of the amounts", {
  withr::local_seed(3)
  logs <- as.matrix(noise_table(200, 30))
  logs[, 3] <- logs[, 3] + logs[, 2]
  for (x in list(prop.table(exp(logs), 1), logs - rowMeans(logs))) {
    words <- tryCatch(gwish_search(x), gwish_error = conditionMessage)
    fit <- brief_search(eval(str2lang(sub(".*`(.*)`.*", "\\1", words))), iter = 200)
    expect_gt(fit$edge_probs["V2", "V3"], 0.99)
    expect_lte(count_edges(fit), 2)
  }
  expect_refusal(gwish_search(shares_of(200, 5)), "keep just one part")
})

test_that("what is only like a composition gets its own words, or none", {
  withr::local_seed(4)
  logs <- noise_table(400, 8)
  expect_told((logs - rowMeans(logs))[-1], "near_composition", "even if some are left out")
  indicators <- outer(sample(4, 400, TRUE), 1:4, "==") + 0
  expect_named(told(cbind(indicators, logs)), "indicators")
  items <- item_table(200, 6)
  expect_told(cbind(items, reversed = 36 - rowSums(items)), "collinear", "`reversed` is determined")
  expect_named(told(cbind(logs, rest = 1 - logs$V1)), "collinear")
  expect_untold(cbind(logs, effect = stats::rnorm(400) - logs$V1 - logs$V2))
  expect_untold(noise_table(20, 200))
})
