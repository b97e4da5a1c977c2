placed <- function(adj, labels, room = c(6, 6), ...) {
  layout <- graph_layout(nrow(adj), which(upper.tri(adj) & adj == 1, arr.ind = TRUE))
  withr::local_pdf(NULL)
  place_nodes(layout, labels, room, 1, ...)
}

test_that("labels stay on the page and off each other", {
  withr::local_seed(1)
  for (p in c(2, 6, 25, 100)) {
    adj <- matrix(stats::runif(p^2) < 3 / p, p)
    for (labels in list(as.character(1:p), paste(rep_len(state.name, p), 1:p))) {
      nodes <- placed(adj, labels, room = c(6, 5))
      apart <- function(axis) {
        half <- nodes$half[, axis]
        abs(outer(nodes$xy[, axis], nodes$xy[, axis], "-")) >= outer(half, half, "+")
      }
      expect_true(all((apart(1) | apart(2))[upper.tri(adj)]))
      expect_true(all(nodes$xy >= nodes$half & t(t(nodes$xy + nodes$half) <= c(6, 5))))
    }
  }
})

test_that("a ring stays round", {
  xy <- scale(placed(ring(40), NULL)$xy, scale = FALSE)
  expect_lt(stats::sd(sqrt(rowSums(xy^2))), 0.05)
})

test_that("labels that cannot be read are dropped only if they are optional", {
  labels <- paste("variable", 1:300)
  expect_null(placed(ring(300), labels, c(3, 3), optional = TRUE)$labels)
  expect_identical(placed(ring(300), labels, c(3, 3))$labels, labels)
})

test_that("an edge bends only to pass another vertex", {
  drawing_of(draw_page(plot_style(), function(room) {
    nodes <- place_nodes(cbind(1:3, 0), c("a", "b", "c"), room, 1, movable = FALSE)
    bends <- clear_bends(nodes, rbind(1:2, c(1, 3)))
    expect_identical(bends != 0, c(FALSE, TRUE))
  }))
})

test_that("long labels are folded, and cut so that both ends show", {
  expect_identical(fold(c("a b", "Make friends easily"), 16), c("a b", "Make friends\neasily"))
  expect_identical(fold(strrep("x", 20), 16), strrep("x", 20))
  expect_identical(abridge(c("short", "questionnaire_item_12"), 13), c("short", "quest...em_12"))
  alike <- c("score_at_time_1_of_test", "score_at_time_2_of_test")
  expect_identical(abridge(alike, 13), alike)
})
