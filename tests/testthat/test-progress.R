drawn <- function(code) {
  paste(utils::capture.output(code, type = "message"), collapse = "")
}

test_that("the bar waits a second, redraws only on a change, and clears itself", {
  withr::local_options(gwishart.progress = TRUE)
  line <- "gwishart [===============               ]  50% 2s"
  expect_identical(drawn(progress_tick(0, now = 10)), "")
  expect_identical(drawn(progress_tick(0.2, now = 10.9)), "")
  expect_identical(drawn(progress_tick(0.5, now = 12)), paste0("\r", line))
  expect_identical(drawn(progress_tick(0.501, now = 12.1)), "")
  expect_identical(drawn(progress_tick(NA)), paste0("\r", strrep(" ", nchar(line)), "\r"))
  expect_identical(drawn(progress_tick(NA)), "")
})

test_that("long work in Rust draws the bar, unless the option says not to", {
  skip_on_cran()
  work <- function() invisible(rs_exercise(1.5, 2L, FALSE))
  expect_match(withr::with_options(list(gwishart.progress = TRUE), drawn(work())), "gwishart \\[=")
  expect_identical(withr::with_options(list(gwishart.progress = FALSE), drawn(work())), "")
})

test_that("steps share one bar, which work within them neither restarts nor clears", {
  withr::local_options(gwishart.progress = TRUE)
  inner <- function(j) {
    progress_tick(NA)
    progress_tick(0.5, now = progress$start + 2)
  }
  bar <- drawn(invisible(map_steps(2, function(i) map_steps(2, inner))))
  percents <- regmatches(bar, gregexpr("[0-9]+%", bar))[[1]]
  expect_identical(percents, c("12%", "37%", "62%", "87%"))
  expect_error(map_steps(2, function(i) stop("no")), "no")
  expect_null(progress$part)
})
