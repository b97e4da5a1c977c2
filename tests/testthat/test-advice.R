# A session whose sampling has taken `seconds` so far.
local_session <- function(seconds, frame = parent.frame()) {
  withr::local_options(gwishart.advice = NULL, .local_envir = frame)
  before <- as.list(advice)
  withr::defer(list2env(c(before, list(list_start = NULL)), advice), frame)
  list2env(list(spent = c(0, seconds), given = FALSE), advice)
}

sampled <- function(...) gwish_const(ring(4), method = "cholesky", ...)

test_that("repeated sampling at the default accuracy is advised against, once", {
  local_session(60)
  expect_silent(replicate(5, c(gwish_const(ring(4)), sampled(tol = 0.01))))
  expect_silent(replicate(3, sampled()))
  expect_message(sampled(), "options(gwishart.tol = 0.05)", fixed = TRUE, class = "gwish_advice")
  expect_silent(sampled())
})

test_that("the advice counts the values of a list, and can be turned off", {
  local_session(60)
  withr::with_options(list(gwishart.advice = FALSE), expect_silent(sampled(delta = 3:6)))
  expect_message(sampled(delta = 3:6), class = "gwish_advice")
})

test_that("a slow list is advised while it runs, and a merely long one is not", {
  local_session(0)
  withr::defer(progress_tick(NA))
  list2env(list(list_start = 100, list_length = 30000), advice)
  expect_silent(progress_tick(0.001, now = 104))
  expect_silent(progress_tick(0.5, now = 110))
  expect_message(progress_tick(0.001, now = 110), "30,000 values", class = "gwish_advice")
})
