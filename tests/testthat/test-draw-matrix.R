test_that("a block shows its largest cell, also in the last, shorter block", {
  values <- matrix(sin(1:49), 7)
  diag(values) <- NA
  block <- c(1, 1, 1, 2, 2, 2, 3)
  largest <- function(x) if (all(is.na(x))) NA else max(x, na.rm = TRUE)
  expected <- tapply(values, list(block[row(values)], block[col(values)]), largest)
  expect_identical(block_maxima(values, 3), unname(expected))
})

test_that("names give way to numbers where they cannot be read", {
  words <- function(p, ...) {
    style <- plot_style()
    text_of(draw_page(style, function(room) {
      draw_probabilities(matrix(0.25, p, p), room, style, paste0("gene", seq_len(p)))
    }), ...)
  }
  expect_has(words(6), c("gene6", "0.25", "Posterior probability of an edge"))
  expect_has(words(100), paste0("gene", 1:100))
  expect_false(any(c("gene1", "0.25") %in% words(100, width = 3, height = 3)))
  expect_has(words(1000), "1000")
})
