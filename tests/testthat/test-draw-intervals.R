test_that("points and intervals stand at their values, in the rows of their labels", {
  rows <- data.frame(label = c("b", "a", "c"), estimate = c(2, 0, 1), lower = c(1, -Inf, 0.5))
  rows$upper <- rows$estimate + 1
  drawing <- drawing_of(draw_intervals(rows, plot_style()))
  points <- drawing$C_plotXY[[1]][[1]]
  expect_identical(drawing$C_text[[1]][[2]], rows$label)
  expect_equal(points$y, drawing$C_text[[1]][[1]]$y)
  expect_true(all(diff(points$y) < 0))
  ticks <- drawing$C_text[[2]]
  value <- stats::approxfun(ticks[[1]]$x, as.numeric(ticks[[2]]))
  expect_equal(value(points$x), rows$estimate)
  lines <- drawing$C_segments[[length(drawing$C_segments)]]
  expect_equal(value(lines[[1]])[-2], rows$lower[-2])
  expect_equal(lines[[1]][2], drawing$C_rect[[1]][[1]])
})

test_that("panels and groups are named, and long lists keep their labels while they can", {
  rows <- expand.grid(label = letters, panel = c("one", "two"), group = c("men", "women"))
  rows$estimate <- seq_len(nrow(rows))
  text <- text_of(draw_intervals(rows, plot_style(xlab = "Mine"), list(title = "Default")))
  expect_has(text, c(letters, "one", "two", "men", "women", "Mine"))
  expect_false("Default" %in% text)
  long <- function(n) {
    text_of(draw_intervals(data.frame(label = paste0("r", 1:n), estimate = 1:n), plot_style()))
  }
  expect_has(long(300), paste0("r", 1:300))
  expect_false("r1" %in% long(3000))
})
