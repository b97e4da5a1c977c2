# The promise to users, for results of format 2. The fixture was made with version 0.2.0, from short
# searches on `swiss` and `mtcars`. Never make it again.

stored <- readRDS(test_path("fixtures", "release-0.2.0.rds"))

test_that("the searches of 0.2.0 print, plot, convert and go on", {
  withr::local_pdf(NULL)
  for (fit in stored$searches) {
    expect_output(print(summary(fit)), "Number of edges")
    expect_silent(plot(fit))
    expect_setequal(as.data.frame(fit)$prob, fit$edge_probs[upper.tri(diag(fit$p))])
    longer <- short_search(start = fit, iter = 50)
    expect_identical(longer$size[1:30, ], fit$size)
    expect_identical(nrow(longer$size), 80L)
    expect_identical(setdiff(names(fit), names(longer)), character())
  }
  expect_false(anyNA(predict(stored$searches$copula, mixed_cars())))
})

test_that("an estimate of 0.2.0 prints and converts", {
  expect_output(print(stored$estimate), "ratio of the constants")
  expect_equal(as.data.frame(stored$estimate)$value, gwish_ratio(ring(4), 1 - diag(4)))
})

# This one was made with 0.2.0 too, from searches on data sets of R.
release <- readRDS(test_path("fixtures", "release-0.2.0-calls.rds"))
searches <- Filter(function(x) inherits(x, "gwish_search"), release$saved)

test_that("the calls of 0.2.0 give their values", {
  inputs <- with_upgrade(release$inputs)
  run <- function(call) suppressWarnings(eval(call, inputs), classes = "gwish_accuracy")
  # Under a beta prior, `edge_log_bf` was the posterior log odds less log(a / b).
  upgraded <- function(call) {
    if (!"edge_log_bf" %in% all.names(call)) {
      return(call)
    }
    bquote(plogis((qlogis(.(call[[2]][[2]])$edge_probs + diag(0.25, 7)) - log(1 / 3))))
  }
  for (i in seq_along(release$calls)) {
    call <- release$calls[[i]]
    needed <- intersect(all.names(call), c("BDgraph", "igraph", "posterior"))
    if (all(vapply(needed, requireNamespace, NA, quietly = TRUE))) {
      expect_equal(run(call), release$values[[i]], tolerance = 1e-8, label = deparse1(call))
    }
  }
  for (i in seq_along(release$sampled)) {
    miss <- run(upgraded(release$sampled[[i]])) - release$probabilities[[i]]
    expect_lt(max(abs(miss)), 0.05, label = deparse1(release$sampled[[i]]))
  }
})

test_that("the arguments and fields of 0.2.0 keep their names, and their places", {
  expect_arguments_kept(release$arguments)
  expect_identical(setdiff(release$fields, names(gwish_search(trees))), character())
})

test_that("every kind of search of 0.2.0 goes on, with its sweeps and draws pooled", {
  expect_output(print(release$saved$summary), "Number of edges")
  for (fit in searches) {
    # Two more sweeps cannot move the mean of sixty far.
    longer <- short_search(start = fit, iter = 2)
    expect_lte(max(abs(longer$edge_probs - fit$edge_probs)), 2 / 62)
    expect_lte(max(abs(longer$partial - fit$partial)), 2 / 62)
    longer <- short_search(start = fit, iter = 1500)
    expect_identical(longer$size[seq_len(nrow(fit$size)), ], fit$size)
    draws <- longer$draws
    expect_identical(draws$count, longer$size[cbind(draws$sweep, draws$chain)])
    expect_identical(unique(diff(draws$sweep[draws$chain == 2])), draws$sweep[1])
    old <- match(paste(draws$chain, draws$sweep), paste(fit$draws$chain, fit$draws$sweep))
    expect_identical(draws$diagonal[, !is.na(old)], fit$draws$diagonal[, na.omit(old)])
    kept <- rep(seq_along(fit$draws$count) %in% old, fit$draws$count)
    expect_identical(draws$value[rep(!is.na(old), draws$count)], fit$draws$value[kept])
  }
})

test_that("a damaged state of 0.2.0 is refused or goes on, but breaks nothing", {
  withr::local_seed(1)
  for (i in 1:60) {
    fit <- searches[[1 + i %% length(searches)]]
    at <- sample(if (i %% 2 == 0) 400 else length(fit$state$run), 1)
    fit$state$run[at] <- xor(fit$state$run[at], as.raw(2^sample(0:7, 1)))
    outcome <- tryCatch(class(short_search(start = fit, iter = 2)), gwish_error = conditionMessage)
    expect_false(grepl("Internal error", outcome))
  }
})

test_that("a flipped bit in today's state, or a change to its data, is refused", {
  withr::local_seed(1)
  fit <- gwish_search(swiss)
  for (at in sample(length(fit$state$run), 30)) {
    damaged <- fit
    damaged$state$run[at] <- xor(fit$state$run[at], as.raw(2^sample(0:7, 1)))
    expect_refusal(gwish_search(start = damaged), "`start` is damaged")
  }
  fit$state$setup$problem$data$S[c(2, 7)] <- 0
  expect_refusal(gwish_search(start = fit), "`start` is damaged")
})

# Made with 0.3.0, from 30 sweeps of two chains. Never make it again.
test_that("searches of format 3 go on", {
  for (fit in readRDS(test_path("fixtures", "format-3.rds"))) {
    longer <- short_search(start = fit, iter = 2)
    expect_identical(longer$size[1:30, ], fit$size)
    expect_lte(max(abs(longer$edge_probs - fit$edge_probs)), 2 / 32)
  }
})
