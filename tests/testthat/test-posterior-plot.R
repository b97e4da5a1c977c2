test_that("the plot draws a panel for each graph, and restores the device", {
  withr::local_pdf(NULL)
  panels <- 0
  setHook("plot.new", function() panels <<- panels + 1)
  withr::defer(setHook("plot.new", NULL, "replace"))
  expect_panels <- function(posterior, count, ...) {
    panels <<- 0
    before <- par("mfrow", "mar", "cex", "pty")
    expect_invisible(plot(posterior, ...))
    expect_identical(panels, count)
    expect_identical(par(names(before)), before)
  }
  posterior <- gwish_posterior(cars_data(4))
  expect_panels(posterior, 5)
  expect_panels(posterior, 4, n = 3)
  expect_panels(posterior, 1, n = 0)
  expect_panels(gwish_posterior(scale(mtcars$mpg)), 2)
  expect_panels(gwish_posterior(chain_rows(50, 40), list(ring(40), diag(40))), 3)
  expect_refusal(plot(posterior, n = 17), "`n` must be")
})

test_that("it has a colour bar, a key and the user's titles, and numbers only long names", {
  text <- text_of(plot(gwish_posterior(cars_data(4)), main = "Cars", sub = "1974"))
  expect_has(text, c("Cars", "1974", "disp", "Posterior probability of an edge", "dropped"))
  expect_false("Edge probabilities" %in% text)
  posterior <- gwish_posterior(scale(swiss[1:3]))
  expect_has(text_of(plot(posterior)), c("Agriculture (2)", "2"))
  expect_has(text_of(plot(posterior, n = 0)), "Agriculture")
  expect_warning(text_of(plot(posterior, colour = 1)), "`colour` is ignored")
})
